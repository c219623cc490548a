// A node is [conclusion, definitions, name beside the bar, kind, step, ...premises], by numbers in
// the pool. It is read a level at a time, since a tree may be thousands of rules high.
const inference = at => {
  const [text, definitions, name, kind, step] = pool[at].slice(0, 5).map(value);
  return { at, text, definitions, name, kind, step, premises: pool[at].slice(5) };
};
// The nodes that the reader has opened.
const opened = new Set();
const opener = (sign, at) =>
  filled(button(sign, () => { opened.add(at); show(); }), { class: "fold", title: "Show what is folded", "aria-label": "Show what is folded" }, []);

// The nodes whose premises show: those that wait, and `budget` finished ones near the current goal.
function unfolded(root, budget) {
  const path = [root], waiting = [];
  for (const node of path) path.push(...node.kind.includes("open") ? node.premises.map(inference) : []);
  waiting.push(...path.filter(node => node.kind.includes("proved")).reverse());
  const shown = new Set(path.filter(node => node.kind.includes("open")).map(node => node.at));
  for (const node of waiting) {
    if (!node.premises.length || (!opened.has(node.at) && budget-- <= 0)) continue;
    shown.add(node.at);
    waiting.push(...node.premises.map(inference));
  }
  return shown;
}

function proofTree(machine, [root, below], budget) {
  const shown = unfolded(inference(root), budget), legend = new Map();
  const figure = at => Object.assign(draft(at), { at });
  const draft = at => {
    const { text, definitions, name, kind, step, premises } = inference(at), index = step - machine.first;
    definitions.forEach(([number, definition]) => legend.set(number, definition));
    const isLinked = step !== null && index in machine.states;
    const goal = isLinked ? button(text, () => machine === lead ? go(index) : go(matching(lead, machine, index), index)) : make("span", "", text);
    filled(goal, { class: "judgement " + kind, ...isLinked && { title: `Go to step ${step}` } }, []);
    if (name === null) return make("div", "inference", goal);
    const above = shown.has(at) ? premises.map(figure) : premises.length ? [opener("⋮", at)] : kind.includes("cut") ? ["⋮"] : [];
    return make("div", "inference " + (kind.includes("gap") ? "gap" : "barred"), make("div", "premises", ...above), make("span", "name", name), goal);
  };
  const tree = figure(root), definitions = [...legend].sort(([one], [other]) => one - other);
  return [
    make("div", "proof", tree, ...below ? [make("div", "dim", `⋮ ${below} below`)] : []),
    make("div", "legend", ...definitions.length ? ["where "] : [], ...definitions.map(([, text]) => make("span", "value", text))),
  ];
}

function derivation(machine, index, state) {
  if (typeof state.derivation === "string") return [section("Derivation", "", [make("div", "dim", state.derivation)])];
  const whole = section("Derivation", machine.isSearch ? "click a judgement to go to its step" : "of the next step", []);
  // It is drawn once it is on the page, where finished parts can be folded until it fits.
  whole.fit = () => {
    const body = whole.querySelector(".body");
    for (const budget of [40, 20, 10, 5, 2, 1]) {
      body.replaceChildren(...proofTree(machine, state.derivation, budget));
      if (body.scrollWidth <= body.clientWidth && body.scrollHeight <= body.clientHeight) break;
    }
    // Then the premises beside the rules that wait are folded, the furthest from the goal first.
    for (const row of [...body.querySelectorAll(".premises:has(.premises .current)")]) {
      if (body.scrollWidth <= body.clientWidth) break;
      for (const premise of row.querySelectorAll(":scope > :not(:has(.current))")) {
        if (!opened.has(premise.at)) premise.replaceWith(opener("…", premise.at));
      }
    }
    const [own, frame] = [body.querySelector(".current") ?? body, body].map(part => part.getBoundingClientRect());
    body.scrollLeft += own.left + own.width / 2 - frame.left - frame.width / 2;
    body.scrollTop += own.top - frame.top - frame.height / 3;
  };
  return [whole];
}
