const $ = id => document.getElementById(id);
const VIEWS = [...new Set(about.machines.flatMap(machine => machine.views))];
const CHANGES = { "+": "added", "~": "altered" };
const known = new Map();
const value = at => {
  if (!known.has(at)) known.set(at, Array.isArray(pool[at]) ? pool[at].map(value) : pool[at]);
  return known.get(at);
};
const stateOf = (machine, index) => {
  const [betas, rule, bindings, span, term, panes, output, diagram, tree, subject, pc, derivation] = value(machine.states[index]);
  return { betas, rule, bindings, span, term, panes, output, diagram, tree, subject, pc, derivation };
};
const filled = (element, attributes, children) => {
  for (const [name, text] of Object.entries(attributes)) element.setAttribute(name, text);
  element.append(...children);
  return element;
};
const make = (tag, className, ...children) => filled(document.createElement(tag), className ? { class: className } : {}, children);
const draw = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const marked = ([before, focus, after]) => [before, make("mark", "", focus), after];
const bytes = new TextEncoder().encode(about.source);
const slice = (from, to) => new TextDecoder().decode(bytes.subarray(from, to));
const colour = index => index < 0 ? "" : "v" + index % 6;
const [lead, second] = about.machines;
const FIRST_VIEW = lead.isSearch ? "derivation" : VIEWS[0];
// The second machine follows the first by β steps while `own` is null, and is at state `own` otherwise.
let at = 0, own = null, view = FIRST_VIEW, timer = null;

function section(title, subtitle, contents, className) {
  const body = filled(make("div", "body", ...contents), { tabindex: 0 }, []);
  return make("section", className, make("h3", "", title, make("small", "", subtitle ? " · " + subtitle : "")), body);
}

function rule({ rule: [label, notation, sentence, name, figure, axiom], bindings }) {
  const words = text => text.split(/(⊕|λ|[\p{L}\p{N}′']+)/u).map(word => make("span", colour(bindings.findIndex(it => it[0] === word)), word));
  const values = bindings.map(([name, text], index) => make("span", "value " + colour(index), `${name} = ${text}`));
  const withBar = ([premises, conclusion]) => make("div", "inference",
    make("div", "premises", ...premises.map(premise => make("span", "", ...words(premise)))), make("span", "name", name), make("span", "judgement", ...words(conclusion)));
  const written = figure ? withBar(figure) : make("div", "", ...words(notation));
  return section("Rule", label, [written, make("div", "", ...values), make("div", "", axiom ?? ""), make("div", "sentence", sentence ?? "")], "rule");
}

function source({ span }) {
  const [from, to] = span ?? [0, 0];
  return section("Source", "", marked([slice(0, from), slice(from, to), slice(to)]), "source");
}

// The code around the next instruction, with addresses, so that a jump can be followed.
function listing({ listing }, pc) {
  const first = Math.max(0, pc - 500);
  return listing.slice(first, pc + 500).flatMap(([address, text, heading], row) => [
    ...heading ? [make("div", "dim", heading + ":")] : [],
    make("div", "row", make("span", "dim", address.padStart(5) + " "), first + row === pc ? make("mark", "", text) : text),
  ]);
}

function registers(machine, index, state) {
  const panes = machine.panes.map(([title, register, [, empty]], pane) => {
    const row = ([runs, sign]) =>
      make("div", `row ${CHANGES[sign] ?? ""}`, (sign || " ") + " ", ...runs.map(([text, letter]) => make("span", colour(letter), text)));
    if (title === "Control" && machine.listing[state.pc]) return section(title, register, listing(machine, state.pc));
    return section(title, register, state.panes[pane].length ? state.panes[pane].map(row) : [make("div", "dim", "  " + empty)]);
  });
  return [source(state), ...panes];
}

function trace(machine, index) {
  const shown = machine.panes.map((pane, column) => [pane, column]).filter(([[title]]) => title !== "Heap" || machine.hasStore);
  const cells = index => shown.map(([[, , [separator, empty]], column]) =>
    stateOf(machine, index).panes[column].map(([runs]) => runs.map(([text]) => text).join("")).join(separator) || empty);
  const rows = [make("tr", "", ...["step", "rule", ...shown.map(it => it[0][0])].map(it => make("th", "", it)))];
  for (let row = Math.max(0, index - 100); row < Math.min(machine.states.length, index + 100); row++) {
    const before = row > 0 && cells(row - 1);
    const cell = (text, column) => {
      const isSame = before && before[column] === text;
      return filled(make("td", isSame ? "dim" : row === index && before ? "altered" : "", text), { title: text }, []);
    };
    const start = [(row === index ? "▶" : "") + (machine.first + row), stateOf(machine, row).rule[0]];
    const line = make("tr", row === index ? "now" : "", ...start.map(it => make("td", "", it)), ...cells(row).map(cell));
    line.dataset.step = machine.first + row;
    line.onclick = () => machine === lead ? go(row) : go(matching(lead, machine, row), row);
    rows.push(line);
  }
  return [section("Trace", "", [make("table", "", ...rows)])];
}

function tree(machine, index, state) {
  const own = ([[label]]) => [...label].length * 9 + 26, sum = parts => parts.reduce((all, it) => all + width(it), 0);
  const width = node => Math.max(own(node), sum(node.slice(1)));
  const lines = [], nodes = [];
  let deepest = 0;
  const place = (node, left, above) => {
    const [[label, mark, binder], ...parts] = node, y = above.length * 40 + 18, box = draw("rect", { class: mark });
    let next = left + (width(node) - sum(parts)) / 2;
    const middles = parts.map(part => place(part, (next += width(part)) - width(part), [...above, box]));
    const middle = parts.length && own(node) < sum(parts) / 2 ? (middles[0] + middles.at(-1)) / 2 : left + width(node) / 2;
    lines.push(...middles.map(it => draw("polyline", { points: `${middle},${y} ${it},${y + 40}` })));
    filled(box, { x: middle - own(node) / 2 + 5, y: y - 12, width: own(node) - 10, height: 24, rx: 12 }, []);
    const group = draw("g", binder ? { tabindex: 0 } : {}, draw("title", {}, mark), box, draw("text", { x: middle, y: y + 5, "text-anchor": "middle" }, label));
    const point = isOn => () => above.at(-binder)?.classList.toggle("binder", isOn);
    if (binder) [group.onfocus, group.onmouseenter, group.onblur, group.onmouseleave] = [true, true, false, false].map(point);
    if (binder && mark === "focus") point(true)();
    nodes.push(group);
    deepest = Math.max(deepest, y);
    return middle;
  };
  place(state.tree, 0, []);
  const picture = draw("svg", { class: "tree", width: width(state.tree), height: deepest + 18 }, ...lines, ...nodes);
  picture.style.height = deepest + 18 + "px";
  return [section("Tree", state.subject + (state.term ? "; point at a variable to see its binder" : ""), [picture])];
}

// The two machines of a comparison move together by β steps.
function matching(machine, other, index) {
  const found = machine.states.findIndex((_, it) => stateOf(machine, it).betas >= stateOf(other, index).betas);
  const hasEnded = index === other.states.length - 1 && !stateOf(other, index).rule[1];
  return found < 0 || hasEnded ? machine.states.length - 1 : found;
}

const indexOf = machine => machine === lead ? at : own ?? matching(machine, lead, at);
const stepAlone = (machine, by) => machine === lead ? go(at + by, indexOf(second)) : go(at, indexOf(second) + by);

function side(machine) {
  const index = indexOf(machine), state = stateOf(machine, index);
  const alone = (sign, by, words) => filled(button(sign, () => stepAlone(machine, by)),
    { id: `alone${about.machines.indexOf(machine)}${by}`, "aria-label": `${words} on ${machine.name} alone`, title: `${words} on ${machine.name} alone` }, []);
  const buttons = second ? [alone("←", -1, "Go back"), alone("→", 1, "Step")] : [];
  const heading = make("h2", "", machine.name, make("small", "", `  step ${machine.first + index} · β ${state.betas}`));
  const board = { registers, trace, diagram, tree, derivation }[view](machine, index, state);
  if (view === "registers" && state.output.length) board.push(section("Output", "", [state.output.join("\n")]));
  const term = state.term && view !== "tree" ? [section("Term", "", marked(state.term), "term")] : [];
  return make("article", "", make("div", "heading", heading, ...buttons), ...view === "registers" ? [] : [source(state)], make("div", "board " + view, ...board), rule(state), ...term);
}

function showDivergence() {
  const { betas, steps, sentence } = about.divergence ?? {};
  if (!betas) return;
  const hasParted = about.machines.some(machine => stateOf(machine, indexOf(machine)).betas >= betas) || at === lead.states.length - 1;
  const places = about.machines.map((machine, side) => steps[side] - machine.first);
  const isOnPage = about.machines.every((machine, side) => places[side] in machine.states);
  $("divergence").className = hasParted ? "parted" : "";
  $("divergence").replaceChildren(hasParted ? `× ${sentence} ` : `The terms agree until β ${betas}. `,
    ...isOnPage ? [button("Go there", () => go(...places))] : []);
}

function show() {
  const step = lead.first + at, focused = document.activeElement?.id;
  $("sides").replaceChildren(...about.machines.map(side));
  $("sides").dataset.view = view;
  for (const part of document.querySelectorAll("section")) part.fit?.();
  if (focused) $(focused)?.focus();
  showDivergence();
  for (const it of document.querySelectorAll(".body mark, tr.now, rect.focus")) {
    const body = it.closest(".body"), [own, frame] = [it, body].map(it => it.getBoundingClientRect());
    if (own.top < frame.top || own.bottom > frame.bottom) body.scrollTop += own.top - frame.top - Math.max(0, frame.height * .7 - own.height);
    if (it.tagName === "rect") body.scrollLeft += own.left - frame.left - frame.width / 2;
  }
  for (const button of $("views").children) button.setAttribute("aria-pressed", button.textContent === view);
  $("note").textContent = lead.marks.filter(it => it[0] === step).map(([, name, note]) => `◆ ${name}${note && ": " + note}`).join(" ");
  $("slider").value = step;
  // Some browsers refuse to change the address many times a second.
  try { history.replaceState(null, "", `#step=${step}` + (own === null ? "" : `&second=${second.first + own}`) + (view === FIRST_VIEW ? "" : "&view=" + view)); } catch {}
}

function play(isOn) {
  clearInterval(timer);
  timer = isOn ? setInterval(() => at + 1 < lead.states.length ? (at++, own = null, show()) : play(false), 700) : null;
  $("play").textContent = isOn ? "Pause" : "Play";
}

function go(index, secondIndex = null) {
  const within = (machine, wanted) => Math.max(0, Math.min(machine.states.length - 1, wanted));
  play(false);
  at = within(lead, index);
  own = second && secondIndex !== null ? within(second, secondIndex) : null;
  show();
}

function follow() {
  const wanted = new URLSearchParams(location.hash.slice(1));
  view = VIEWS.find(it => it === wanted.get("view")) ?? view;
  const [step, secondStep] = ["step", "second"].map(name => parseInt(wanted.get(name)));
  go((step || 0) - lead.first, second && !isNaN(secondStep) ? secondStep - second.first : null);
}

const button = (text, onclick) => Object.assign(make("button", "", text), { onclick });
const turnTo = name => { view = name; show(); };
document.title = $("title").textContent = `${about.file} on ${about.machines.map(it => it.name).join(" and ")}`;
$("sides").className = about.machines.length > 1 ? "two" : "";
document.body.classList.toggle("has-bars", VIEWS.includes("derivation"));
if (second) $("keys").prepend(`Shift with ← → steps ${second.name} alone · `);
$("views").append(...VIEWS.map(name => button(name, () => turnTo(name))));
const isShown = ([step]) => step >= lead.first && step < lead.first + lead.states.length;
$("marks").append(...lead.marks.filter(isShown).map(([step, name]) => button("◆ " + name, () => go(step - lead.first))));
Object.assign($("slider"), { min: lead.first, max: lead.first + lead.states.length - 1, oninput: event => go(event.target.value - lead.first) });
$("back").onclick = () => go(at - 1);
$("step").onclick = () => go(at + 1);
$("play").onclick = () => play(!timer);
$("theme").onclick = () => {
  const style = document.documentElement.style;
  style.colorScheme = (style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches) ? "light" : "dark";
};
document.onkeydown = event => {
  const action = {
    arrowright: $("step").onclick, arrowleft: $("back").onclick, home: () => go(0), end: () => go(Infinity),
    ...second && event.shiftKey && { arrowright: () => stepAlone(second, 1), arrowleft: () => stepAlone(second, -1) },
    p: $("play").onclick, v: () => turnTo(VIEWS[(VIEWS.indexOf(view) + 1) % VIEWS.length]),
  }[event.key.toLowerCase()];
  if (!action || event.altKey || event.metaKey || event.ctrlKey) return;
  event.preventDefault();
  action();
};
onhashchange = follow;
follow();
