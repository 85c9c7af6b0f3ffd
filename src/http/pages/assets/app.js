// Every page works without this script. It adds refreshing, upload progress, the score preview, drafts and copying.

const REFRESH_MS = 10_000;
const PATIENCE_MS = 8_000;
const TYPING_PAUSE_MS = 30_000;
const DRAFT = "nedocs-draft";
const DRAFT_LIFETIME_MS = 36 * 3_600_000;
const TIME = "DataOraAggiornamento";
const DEPARTMENT = ["Ospedale", "Specialita"];

let lastTouched = 0;

/**
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
function find(parent, selector, type) {
  const element = parent.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

/**
 * @param {string} address
 * @returns {Promise<Document>}
 */
async function fetchPage(address) {
  const response = await fetch(address, { headers: { Accept: "text/html" }, signal: AbortSignal.timeout(PATIENCE_MS) });
  if (response.redirected) location.reload();
  if (!response.ok) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/**
 * Replaces the live part of the page, keeping the keyboard's place, what is unfolded and how far each table is scrolled.
 * @param {HTMLElement} fresh
 * @returns {void}
 */
function swap(fresh) {
  const live = find(document, "#live", HTMLElement);
  const stops = (/** @type {Element} */ root) => [...root.querySelectorAll("a[href], [tabindex]")];
  const nameOf = (/** @type {Element} */ stop) => stop.getAttribute("href") ?? stop.getAttribute("aria-label");
  const before = new Map(stops(live).map((stop) => [nameOf(stop), { left: stop.scrollLeft, focused: stop === document.activeElement }]));
  for (const field of fresh.querySelectorAll("input")) {
    const old = document.getElementById(field.id);
    if (old instanceof HTMLInputElement && old.value !== old.defaultValue) field.value = old.value;
  }
  for (const details of fresh.querySelectorAll("details")) {
    const old = document.getElementById(details.id);
    if (old instanceof HTMLDetailsElement) details.open = old.open;
  }
  live.replaceWith(fresh);
  for (const stop of stops(fresh)) {
    const state = before.get(nameOf(stop));
    if (state?.left) stop.scrollLeft = state.left;
    if (state?.focused && stop instanceof HTMLElement) stop.focus({ preventScroll: true });
  }
}

/** @returns {Promise<void>} */
async function refresh() {
  const banner = find(document, "#lost", HTMLElement);
  try {
    const fresh = find(await fetchPage(location.href), "#live", HTMLElement);
    // Replacing a box that is being typed in would close a phone's keyboard.
    if (!document.querySelector("#live input:focus") || Date.now() - lastTouched > TYPING_PAUSE_MS) swap(fresh);
    banner.hidden = true;
  } catch {
    find(banner, "time", HTMLElement).textContent = find(document, "#updated", HTMLElement).textContent;
    banner.hidden = false;
  }
  document.body.classList.toggle("lost", !banner.hidden);
}

/**
 * Shows the receipt under the form, which still has the file and so can send it.
 * @param {HTMLFormElement} form
 * @param {HTMLElement} place
 * @param {Document} receipt
 * @returns {void}
 */
function showDryRun(form, place, receipt) {
  place.replaceChildren(...find(receipt, "main", HTMLElement).childNodes);
  place.hidden = false;
  place.querySelector("#send-now")?.addEventListener("click", (event) => {
    event.preventDefault();
    form.requestSubmit(find(form, "#send", HTMLButtonElement));
  });
  place.scrollIntoView();
}

/**
 * @param {HTMLFormElement} form
 * @returns {void}
 */
function uploadWithProgress(form) {
  const progress = find(form, "progress", HTMLProgressElement);
  const status = find(form, "output", HTMLOutputElement);
  const alarm = find(form, ".alarm", HTMLElement);
  const setBusy = (/** @type {boolean} */ busy) => {
    progress.hidden = !busy;
    status.value = "";
    for (const button of form.querySelectorAll("button")) button.disabled = busy;
  };
  const tried = find(document, "#tried", HTMLElement);
  // What was tried is no longer what would be sent.
  form.addEventListener("change", () => {
    tried.hidden = true;
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [request, data] = [new XMLHttpRequest(), new FormData(form, event.submitter)];
    request.upload.onprogress = ({ loaded, total }) => {
      progress.value = loaded / total;
      status.value = `${Math.floor(100 * progress.value)}%`;
    };
    request.upload.onload = () => {
      progress.removeAttribute("value");
      status.value = form.dataset.checking ?? "";
    };
    request.onloadend = () => {
      setBusy(false);
      if (request.status !== 200) {
        alarm.textContent = request.response?.querySelector("#refusal")?.textContent ?? form.dataset.lost;
        alarm.hidden = false;
      } else if (request.response.querySelector("#outcome") && data.get("dry_run") === "true") {
        showDryRun(form, tried, request.response);
      } else {
        location.assign(request.responseURL);
      }
    };
    request.open("POST", form.action);
    request.setRequestHeader("Accept", "text/html");
    request.responseType = "document";
    tried.hidden = true;
    alarm.hidden = true;
    setBusy(true);
    request.send(data);
  });
}

/**
 * @param {HTMLFormElement} form
 * @returns {(HTMLInputElement | HTMLSelectElement)[]}
 */
function typedFields(form) {
  return [...form.querySelectorAll("input"), ...form.querySelectorAll("select")].filter(
    (field) => !["hidden", "checkbox"].includes(field.type),
  );
}

/**
 * @param {HTMLFormElement} form
 * @returns {Record<string, string>}
 */
function valuesOf(form) {
  return Object.fromEntries(typedFields(form).map((field) => [field.name, field.value]));
}

/**
 * Empties the time's box, and asks whether `earlier` or this hour is to fill it.
 * @param {HTMLFormElement} form
 * @param {string} earlier
 * @returns {void}
 */
function askWhichTime(form, earlier) {
  const question = find(form, "#which-time", HTMLElement);
  const time = find(form, `#${TIME}`, HTMLInputElement);
  find(question, "#meant-earlier", HTMLButtonElement).value = earlier;
  find(question, "#meant-earlier span", HTMLElement).textContent = earlier;
  question.hidden = false;
  time.value = "";
  for (const button of question.querySelectorAll("button")) {
    button.addEventListener("click", (event) => {
      event.preventDefault();
      time.value = button.value;
      time.dispatchEvent(new Event("input", { bubbles: true }));
    });
  }
}

/**
 * Keeps what is typed in the browser, in case the page, the session or the daemon is lost before it is stored.
 * @param {HTMLFormElement} form
 * @returns {void}
 */
function keepDraft(form) {
  const notice = find(form, "#restored", HTMLElement);
  const question = find(form, "#which-time", HTMLElement);
  const time = find(form, `#${TIME}`, HTMLInputElement);
  const draft = JSON.parse(localStorage.getItem(DRAFT) ?? "null");
  const wanted = new URLSearchParams(location.search);
  const isOfThisDepartment = () => DEPARTMENT.every((name) => [null, draft.values[name]].includes(wanted.get(name)));
  if (draft && !("returned" in form.dataset) && Date.now() - draft.saved < DRAFT_LIFETIME_MS && isOfThisDepartment()) {
    for (const field of typedFields(form)) field.value = draft.values[field.name] ?? field.value;
    notice.hidden = false;
    const optional = find(form, "#optional", HTMLDetailsElement);
    optional.open = [...optional.querySelectorAll("input")].some((field) => field.value !== "");
    if (time.value && time.value !== time.defaultValue) askWhichTime(form, time.value);
  }
  const save = () => {
    // A question that is still open must be asked again.
    const unanswered = question.hidden ? {} : { [TIME]: find(question, "#meant-earlier", HTMLButtonElement).value };
    localStorage.setItem(DRAFT, JSON.stringify({ saved: Date.now(), values: { ...valuesOf(form), ...unanswered } }));
  };
  time.addEventListener("input", () => {
    question.hidden = true;
  });
  form.addEventListener("input", save);
  form.addEventListener("submit", (event) => {
    save();
    if (question.hidden || question.contains(event.submitter)) return;
    event.preventDefault();
    question.scrollIntoView();
  });
  form.addEventListener("reset", () => {
    localStorage.removeItem(DRAFT);
    notice.hidden = true;
    question.hidden = true;
  });
}

/**
 * Shows the score as it is typed, and fills in A and B when the department changes, unless they were typed.
 * @param {HTMLFormElement} form
 * @returns {void}
 */
function previewScore(form) {
  const capacity = { a: find(form, "#indicatoreA", HTMLInputElement), b: find(form, "#indicatoreB", HTMLInputElement) };
  const typedByHand = new Set();
  let [latest, departmentChanged] = [0, false];
  const update = async () => {
    const own = ++latest;
    const page = await fetchPage(`/enter/preview?${new URLSearchParams(valuesOf(form))}`).catch(() => null);
    if (own !== latest) return;
    const preview = page && find(page, "div", HTMLElement);
    find(form, "#preview", HTMLElement).replaceChildren(...(preview?.childNodes ?? []));
    if (!preview || !departmentChanged) return;
    departmentChanged = false;
    for (const [key, field] of Object.entries(capacity)) {
      if (!typedByHand.has(field)) field.value = preview.dataset[key] ?? "";
    }
    await update();
  };
  form.addEventListener("input", ({ target }) => {
    typedByHand.add(target);
    departmentChanged ||= target instanceof Element && DEPARTMENT.includes(target.id);
    void update();
  });
  form.addEventListener("reset", () => setTimeout(update));
  setTimeout(update);
}

/**
 * @param {HTMLButtonElement} button
 * @returns {void}
 */
function copyOnPress(button) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    const secret = find(document, "#secret", HTMLElement);
    getSelection()?.selectAllChildren(secret);
    // Without HTTPS a page has no `navigator.clipboard`.
    const isCopied = await Promise.resolve()
      .then(() => navigator.clipboard.writeText(secret.textContent ?? ""))
      .then(() => true, () => document.execCommand("copy"));
    if (isCopied) button.textContent = button.dataset.done ?? "";
  });
}

/**
 * Shows only the choices that hold every word typed, and those already ticked.
 * @param {Element} picker
 * @returns {void}
 */
function searchChoices(picker) {
  const search = find(picker, "[type=search]", HTMLInputElement);
  const folded = (/** @type {string} */ text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  search.hidden = false;
  // Enter would send the form, and make a token with no hospital.
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const words = folded(search.value).split(" ");
    for (const choice of picker.querySelectorAll("label")) {
      choice.hidden = !choice.querySelector(":checked") && !words.every((word) => folded(choice.textContent ?? "").includes(word));
    }
  });
}

if (document.querySelector("#live")) {
  setInterval(refresh, REFRESH_MS);
  for (const event of ["focusin", "input"]) {
    document.addEventListener(event, () => {
      lastTouched = Date.now();
    });
  }
  // A phone that wakes up must not show old scores while it waits for the next turn.
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}
const [upload, entry] = [document.forms.namedItem("upload"), document.forms.namedItem("entry")];
if (upload) uploadWithProgress(upload);
if (entry) {
  previewScore(entry);
  typedFields(entry).find((field) => field.ariaInvalid)?.focus();
  keepDraft(entry);
}
const copy = document.querySelector("#copy");
if (copy instanceof HTMLButtonElement) copyOnPress(copy);
document.querySelectorAll(".picker").forEach(searchChoices);
const printButton = document.querySelector("#print");
printButton?.removeAttribute("hidden");
printButton?.addEventListener("click", () => window.print());
if (location.hash === "#entered") {
  history.replaceState(null, "", location.pathname + location.search);
  localStorage.removeItem(DRAFT);
}
