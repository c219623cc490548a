// The diagram. Its places and curves come with the data, in the pixels of a font of 15.
function diagram(machine, index, { diagram: [panels, curves, [left, width, height], caption] }) {
  const LINE = 21, PADDING = 9, MARGIN = 6;
  const boxes = panels.map(([x, y, wide, [figure, change, title, lines]]) =>
    draw("g", { class: `box ${figure} ${change ?? ""}`, tabindex: 0 },
      draw("rect", { x, y, width: wide, height: (lines.length + 1) * LINE + 4 }),
      draw("path", { d: `M${x} ${y + LINE}h${wide}` }),
      draw("text", { x: x + PADDING, y: y + LINE - 6, class: "title" }, title),
      ...lines.map((line, row) => draw("text", { x: x + PADDING, y: y + (row + 2) * LINE - 4 }, line))));
  const arrows = curves.map(([, , cx, cy, segments]) => {
    const d = `M${cx} ${cy}${segments}`;
    const parts = [draw("path", { d, class: "reach" }), draw("path", { d, "marker-end": "url(#head)" })];
    return draw("g", { class: "arrow" }, ...parts, draw("circle", { cx, cy, r: 3.5 }));
  });
  // Pointing at an arrow marks its two ends. Pointing at a box marks its arrows, with their ends.
  const marks = (element, isOwn) => {
    const mark = isOn => () => {
      element.classList.toggle("marked", isOn);
      curves.forEach(([from, to], at) => {
        if (isOwn(from, to, at)) for (const part of [arrows[at], boxes[from], boxes[to]]) part.classList.toggle("marked", isOn);
      });
    };
    [element.onmouseenter, element.onfocus, element.onmouseleave, element.onblur] = [true, true, false, false].map(mark);
  };
  boxes.forEach((box, own) => marks(box, (from, to) => from === own || to === own));
  arrows.forEach((arrow, own) => marks(arrow, (from, to, at) => at === own));
  const head = draw("marker", { id: "head", markerUnits: "userSpaceOnUse", markerWidth: 11, markerHeight: 9, refX: 10, refY: 4.5, orient: "auto" },
    draw("path", { d: "M0 0L11 4.5L0 9z" }));
  const viewBox = [left - MARGIN, -MARGIN, width + MARGIN, height + MARGIN].join(" ");
  const picture = draw("svg", { class: "diagram", viewBox, role: "img", "aria-label": "Boxes and arrows" }, head, ...boxes, ...arrows);
  // It shrinks to fit, but not so far that it cannot be read.
  Object.assign(picture.style, { width: width * .9 + "px", minWidth: width * .62 + "px", minHeight: height * .62 + "px" });
  return [section("Diagram", caption, [picture])];
}

