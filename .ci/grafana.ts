// The shape of a dashboard file, from Grafana's published types. `run` type-checks each file as a literal of it,
// which also refuses unknown keys.
import type { AnnotationQuery, Dashboard, FieldConfig, FieldConfigSource, GraphFieldConfig, Panel, VariableModel } from "@grafana/schema";
import type { Options as BarGauge } from "@grafana/schema/dist/esm/raw/composable/bargauge/panelcfg/x/BarGaugePanelCfg_types.gen.js";
import type { Options as Stat } from "@grafana/schema/dist/esm/raw/composable/stat/panelcfg/x/StatPanelCfg_types.gen.js";
import type { Options as Timeline } from "@grafana/schema/dist/esm/raw/composable/statetimeline/panelcfg/x/StateTimelinePanelCfg_types.gen.js";
import type { Options as TimeSeries } from "@grafana/schema/dist/esm/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen.js";

/** JSON spells an enum's member as its value. */
type Json<T> = T extends string ? `${T}` : T extends object ? { [Key in keyof T]: Json<T[Key]> } : T;

type PanelOf<Type, Options> = Omit<Panel, "type" | "options" | "fieldConfig"> & {
  type: Type;
  options: Partial<Options>;
  fieldConfig: Omit<FieldConfigSource, "defaults"> & { defaults: Omit<FieldConfig, "custom"> & { custom?: GraphFieldConfig } };
};

export type DashboardFile = Json<
  Omit<Dashboard, "annotations" | "panels" | "templating"> & {
    // The three added keys are those of the Prometheus data source.
    annotations: { list: (AnnotationQuery & { expr: string; step: string; titleFormat: string })[] };
    templating: { list: VariableModel[] };
    panels: (PanelOf<"stat", Stat> | PanelOf<"bargauge", BarGauge> | PanelOf<"timeseries", TimeSeries> | PanelOf<"state-timeline", Timeline>)[];
  }
>;
