<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up data. -->
<dati>
  <rilevazione>
    <Ospedale>08099101</Ospedale>
    <Specialita>106</Specialita>
    <DataOraAggiornamento>2024-03-10 09:00</DataOraAggiornamento>
    <indicatoreA>30</indicatoreA>
    <indicatoreB>300</indicatoreB>
    <indicatoreC>45</indicatoreC>
    <indicatoreD>1</indicatoreD>
    <indicatoreE>6</indicatoreE>
    <indicatoreF>10</indicatoreF>
    <indicatoreG>2</indicatoreG>
    <indiceNedocs>158.96</indiceNedocs>
    <numeroAccessiCovid>3</numeroAccessiCovid>
    <numeroAccessiTotale>96</numeroAccessiTotale>
    <numeroAccessiTotaleCod1>2</numeroAccessiTotaleCod1>
    <numeroAccessiTotaleCod2>7</numeroAccessiTotaleCod2>
    <numeroAccessiTotaleCod3>15</numeroAccessiTotaleCod3>
    <numeroAccessiTotaleCod4>24</numeroAccessiTotaleCod4>
    <numeroAccessiTotaleCod5>3</numeroAccessiTotaleCod5>
    <numeroAccessiCovidCod1>0</numeroAccessiCovidCod1>
    <numeroAccessiCovidCod2>0</numeroAccessiCovidCod2>
    <numeroAccessiCovidCod3>1</numeroAccessiCovidCod3>
    <numeroAccessiCovidCod4>1</numeroAccessiCovidCod4>
    <numeroAccessiCovidCod5>0</numeroAccessiCovidCod5>
  </rilevazione>
</dati>
