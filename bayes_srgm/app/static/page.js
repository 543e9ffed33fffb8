// Keeps the tab's state, sends it to the server at each change, and shows what comes back.
// Only the server's own fragments are set as HTML. Everything else is set as text.

const POLL_MS = 400;
const $ = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const fieldOf = (key) => all("[data-key]").find((field) => field.dataset.key === key);
const { opening, choices } = JSON.parse(document.body.dataset.start);

// data: the names of the export's parts. files: each name's token. values: the form.
// shown: the last good answer. changed: the control that an error goes beside.
const fresh = () => ({ data: [], files: {}, values: {}, shown: "", changed: "data", number: 0 });
const state = JSON.parse(sessionStorage.getItem("state")) ?? { ...fresh(), ...opening };
const save = () => sessionStorage.setItem("state", JSON.stringify(state));

// The name is in storage only between a page and its reload, so a duplicated tab gets its own.
const tab = sessionStorage.getItem("tab") ?? crypto.randomUUID();
sessionStorage.removeItem("tab");
addEventListener("pagehide", () => sessionStorage.setItem("tab", tab));

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The form

function chips(list, items, remove) {
  const chip = (item) => {
    const button = element("button", { type: "button", ariaLabel: `Remove ${item}` }, "×");
    button.onclick = () => remove(items.filter((other) => other !== item));
    return element("li", {}, element("span", {}, item), button);
  };
  list.replaceChildren(...items.map(chip));
}

// A box for all bugs, and one for each priority. The values are "10", or such as "Blocker=0".
function showLimits(field, items, priorities) {
  const split = (item) => item.match(/^(?:(.*)=)?(.*)$/s).slice(1);
  const limits = new Map(items.map(split).map(([name, most]) => [name ?? "", most]));
  const names = [...new Set(["", ...priorities, ...limits.keys()])];
  const boxes = () => all("input", field);
  if (JSON.stringify(boxes().map((box) => box.name)) !== JSON.stringify(names)) {
    const box = (name) => element("input", { name, inputMode: "numeric" });
    const labelled = (name) => element("label", {}, element("span", {}, name || "In all"), box(name));
    const focused = boxes().find((own) => own === document.activeElement);
    const made = names.map((name) => (focused?.name === name ? focused.parentElement : labelled(name)));
    field.querySelector("div").replaceChildren(...made);
    focused?.focus();
  }
  for (const box of boxes()) setText(box, limits.get(box.name) ?? "");
}

// What is being typed is left alone.
function setText(input, text) {
  if (!input.dataset.typing) input.value = text;
}

function showField(field) {
  const { key, kind } = field.dataset;
  const [input, value, offered] = [$(key), state.values[key], choices[key] ?? []];
  if (kind === "switch") input.checked = Boolean(value);
  else if (kind === "limits") showLimits(field, value ?? [], offered);
  else if (kind === "text") setText(input, value ?? "");
  else if (kind === "list") {
    chips(field.querySelector("ul"), value ?? [], (rest) => {
      change({ [key]: rest });
      input.focus();
    });
  } else {
    const names = new Set(["", ...JSON.parse(input.dataset.choices), ...offered, value ?? ""]);
    const none = { "read.by": "Nothing", "read.group": "Each of them" }[key] ?? "Work it out";
    setOptions(input, [...names].map((name) => [name, name || none]));
    input.value = value ?? "";
  }
  if (input.list) setOptions(input.list, offered.map((choice) => [choice].flat()));
}

// Replacing the options would close a list that is open.
function setOptions(list, pairs) {
  if (list.dataset.options === JSON.stringify(pairs)) return;
  list.dataset.options = JSON.stringify(pairs);
  list.replaceChildren(...pairs.map(([value, text]) => new Option(text ?? "", value)));
}

function showForm() {
  $("welcome").hidden = state.data.length > 0;
  $("desk").hidden = !state.data.length;
  chips($("data"), state.data, (rest) => useData(rest));
  all("[data-kind]").forEach(showField);
  fieldOf("read.group").hidden = !state.values["read.by"] && !state.values["read.group"];
  for (const count of all(".count")) {
    const fields = all("[data-kind]", count.closest("details"));
    count.textContent = fields.filter((field) => field.dataset.key in state.values).length || "";
  }
}

function valueOf(field, input) {
  const { key, kind } = field.dataset;
  const text = input.value.trim();
  if (kind === "switch") return input.checked;
  if (kind === "limits") {
    const filled = all("input", field).filter((box) => box.value.trim());
    return filled.map((box) => (box.name && `${box.name}=`) + box.value.trim());
  }
  if (kind !== "list") return text;
  input.value = "";
  return [...new Set([...(state.values[key] ?? []), text])].filter(Boolean);
}

function change(changes, changed = Object.keys(changes)[0]) {
  if ("read.by" in changes && !("read.group" in changes)) delete state.values["read.group"];
  for (const [key, value] of Object.entries(changes)) {
    if (value === false || value.length === 0) delete state.values[key];
    else state.values[key] = value;
  }
  state.changed = changed;
  ask();
}

function applyRemedy(changes, changed) {
  for (const [key, { add, remove }] of Object.entries(changes)) {
    const kept = add && (state.values[key] ?? []).filter((item) => !remove.includes(item));
    if (add) changes[key] = [...new Set([...kept, ...add])];
  }
  change(changes, changed);
}

function reveal(target) {
  const panel = target.closest("details");
  if (panel) panel.open = true;
}

// The server

class Refusal extends Error {}

async function post(address, body, signal) {
  const { data, files, values } = state;
  body ??= JSON.stringify({ data, files, values });
  const response = await fetch(address, { method: "POST", body, signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer. Run bayes-srgm serve again.");
  });
  if (response.ok) return response.json();
  if (response.status === 422) throw new Refusal((await response.json()).error);
  throw new Error(await response.text());
}

let asking = new AbortController();

async function ask() {
  asking.abort();
  const { signal } = (asking = new AbortController());
  state.number += 1;
  save();
  showForm();
  showBusy(state.data.length > 0);
  if (!state.data.length) return;
  offerChoices();
  follow(signal);
  try {
    showAnswer(await post(`/tabs/${tab}/${state.number}?shown=${state.shown}`, null, signal));
    showError(null);
  } catch (error) {
    if (signal.aborted) return;
    if (isNewData) $("doubts").hidden = true;
    showError(error);
  }
  asking.abort();
  showBusy(false);
}

let surveyed;

async function offerChoices() {
  const read = ["by", "sheet", "encoding", "decimal"].map((name) => state.values[`read.${name}`]);
  const subject = JSON.stringify([state.data.map((name) => state.files[name]), read]);
  if (subject === surveyed) return;
  surveyed = subject;
  const offer = await post("/choices").catch(() => null); // the answer will say what is wrong
  if (subject !== surveyed) return;
  Object.assign(choices, offer?.choices);
  showForm();
}

async function follow(signal) {
  while (!signal.aborted) {
    await new Promise((done) => setTimeout(done, POLL_MS));
    const progress = await post(`/tabs/${tab}/progress`, null, signal).catch(() => null);
    if (!progress || signal.aborted) continue;
    const steps = progress.steps.map(([label, done, total]) => `${label}: ${done + 1} of ${total}`);
    $("status").textContent = $("waiting").textContent = steps.join(" · ") || "Working…";
    const [, done, total] = progress.steps[0] ?? [];
    if (total) $("progress").value = (done + 0.5) / total;
    else $("progress").removeAttribute("value");
    if (isNewData) showMessages($("doubts"), progress.doubts);
  }
}

// The answer

let verdict = "";
let isNewData = true; // Its doubts are shown at once, as the report that states them takes a while.

function showBusy(busy) {
  const failed = !$("error").hidden;
  $("answer").ariaBusy = String(busy);
  $("progress").hidden = !busy;
  $("progress").removeAttribute("value");
  $("waiting").hidden = !busy || Boolean(state.shown);
  $("waiting").textContent = "Working…";
  $("status").textContent = busy ? "Working…" : failed ? "Something needs a change" : verdict;
  $("status").href = failed && !busy ? "#error" : "#answer";
  $("old").hidden = busy || !failed || !state.shown;
  $("report").classList.toggle("old", busy || failed);
  $("error").classList.toggle("old", busy);
  $("downloads").hidden = !state.shown;
  $("downloads").inert = busy;
}

// A button that has the focus must not be replaced by its twin.
function showMessages(box, html) {
  if (box.dataset.html !== html) box.innerHTML = box.dataset.html = html;
  box.hidden = !html;
}

function showAnswer(answer) {
  if (answer.id !== $("report").dataset.id) {
    const heading = (part) => part.querySelector("summary").textContent;
    const unfolded = all("details[open]", $("report")).map(heading);
    $("report").innerHTML = answer.report;
    $("report").dataset.id = answer.id;
    for (const part of all("details", $("report"))) part.open = unfolded.includes(heading(part));
  }
  showMessages($("doubts"), answer.doubts);
  for (const button of all(".remedy")) button.disabled = false;
  isNewData = false;
  for (const hint of all("[data-text]")) {
    hint.textContent = hint.dataset.text.replace("per unit of time", (any) => (answer.unit ? `per ${answer.unit}` : any));
  }
  $("unit").textContent = answer.unit && `The unit of time is the ${answer.unit}.`;
  for (const link of all("[data-file]")) link.href = `/answers/${answer.id}/${link.dataset.file}`;
  Object.assign(choices, answer.choices);
  verdict = answer.verdict;
  state.shown = answer.id;
  save();
  showForm();
}

// An error goes beside the control that was last changed, and stays there until it is mended.
function showError(error) {
  const box = $("error");
  const html = error instanceof Refusal ? error.message : element("p", {}, error?.message).outerHTML;
  if (error && !box.hidden && box.dataset.html === html) return;
  for (const input of all("[aria-invalid]")) input.ariaInvalid = null;
  showMessages(box, error ? html : "");
  if (!error) return;
  const field = state.changed !== "data" && state.data.length && fieldOf(state.changed);
  if (field) {
    field.append(box);
    $(state.changed).ariaInvalid = "true";
  } else if (state.data.length) $("answer").prepend(box);
  else $("drop").after(box);
  reveal(box);
  box.scrollIntoView({ block: "nearest" });
}

// Files

function useData(names) {
  Object.assign(state, { data: names, changed: "data" });
  isNewData = true;
  $("doubts").hidden = true;
  showError(null);
  if (!names.length) {
    state.shown = verdict = $("report").dataset.id = "";
    $("report").replaceChildren();
    choices["target.open"] = [];
  }
  ask();
}

async function upload(file, taken) {
  let name = file.name;
  for (let n = 2; taken.includes(name); n++) name = file.name.replace(/(\.\w*)?$/, ` (${n})$1`);
  const kept = await post(`/files?name=${encodeURIComponent(name)}`, file);
  state.files[kept.name] = kept.token;
  return kept.name;
}

// use is "data", "part", "settings", or the key of a control that takes files.
async function take(files, use) {
  const taken = use === "data" ? [] : [...state.data];
  const names = [];
  state.changed = use.includes(".") ? use : "data";
  $("status").textContent = "Reading…";
  try {
    for (const file of files) {
      if (use === "settings" || /\.toml$/i.test(file.name)) {
        state.values = (await post(`/settings?name=${encodeURIComponent(file.name)}`, file)).values;
      } else names.push(await upload(file, [...taken, ...names]));
    }
  } catch (error) {
    showError(error);
    return showBusy(false);
  }
  if (!names.length) ask();
  else if (use.includes(".")) {
    const several = [...new Set([state.values[use] ?? [], names].flat())];
    change({ [use]: fieldOf(use).dataset.kind === "list" ? several : names[0] });
  } else {
    // A file that the settings name is an earlier release or the effort, and no part of the data.
    const named = [state.values["compare.history"], state.values["read.effort"]].flat();
    const parts = names.filter((name) => !named.includes(name));
    const bundled = state.data.some((name) => !(name in state.files));
    useData(parts.length && (use === "data" || bundled) ? parts : [...state.data, ...parts]);
  }
}

// Events

$("form").onsubmit = (event) => event.preventDefault();
$("form").oninput = ({ target }) => (target.dataset.typing = "yes");
$("form").addEventListener("focusout", ({ target }) => delete target.dataset.typing);
$("form").onchange = ({ target }) => {
  delete target.dataset.typing;
  const field = target.closest("[data-kind]");
  change({ [field.dataset.key]: valueOf(field, target) });
};
$("try").onclick = () => {
  Object.assign(state, { files: {}, values: {} });
  useData([$("bundled").value]);
};
$("reset").onclick = () => {
  Object.assign(state, { files: {}, values: {} });
  useData([]);
};
$("picker").onchange = async ({ target }) => {
  const files = [...target.files];
  target.value = "";
  await take(files, target.dataset.use ?? "data");
};
document.onclick = (event) => {
  const { pick, changes } = event.target.dataset;
  const link = event.target.closest("a[href^='#']");
  if (pick) {
    $("picker").dataset.use = pick;
    $("picker").click();
  } else if (changes) {
    const inForm = event.target.closest("[data-key]")?.dataset.key;
    $(inForm ?? "answer").focus({ preventScroll: true }); // the button is about to go
    if ($("error").contains(event.target)) showError(null);
    else event.target.disabled = true;
    applyRemedy(JSON.parse(changes), inForm ?? "data");
  } else if (link) {
    event.preventDefault();
    const target = $(link.getAttribute("href").slice(1));
    target.closest(".field")?.removeAttribute("hidden");
    reveal(target);
    target.scrollIntoView({ block: ["answer", "form"].includes(target.id) ? "start" : "center" });
    target.focus({ preventScroll: true });
  }
};
document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  take([...event.dataTransfer.files], "data");
};

showForm();
if (state.shown) {
  await post(`/answers/${state.shown}`).then(showAnswer, () => (state.shown = ""));
}
ask();
