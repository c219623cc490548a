//! The HTML page in a real browser. `.ci/run` runs this where Chromium is installed.

use std::process::Command;

/// It is added to the page, with steps that use it as a reader would and note what they see.
const READER: &str = r##"<script>(async () => {
  const seen = [], note = (name, text) => seen.push(`${name}: ${text}`);
  const pause = time => new Promise(done => setTimeout(done, time));
  const press = key => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const text = query => document.querySelector(query)?.textContent;
  onerror = message => note("error", message);
  /* steps */
  document.body.textContent = seen.join("\n");
})()</script>"##;

/// Exports a page after `commands`, opens it at step 4 in a window of `size`, and gives the notes
/// that `steps` take. `program` is a file's name and its text.
fn read(program: [&str; 2], commands: &[&str], size: &str, steps: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("page.html");
    std::fs::write(folder.path().join(program[0]), program[1]).unwrap();
    let commands = commands.iter().chain(&["export html page.html"]);
    let exported = Command::new(env!("CARGO_BIN_EXE_vmdbg"))
        .current_dir(&folder)
        .args([program[0], "--batch"])
        .args(commands.flat_map(|command| ["-x", command]))
        .output();
    assert!(exported.unwrap().status.success());
    let reader = READER.replace("/* steps */", steps) + "</body>";
    let text = std::fs::read_to_string(&page).unwrap().replace("</body>", &reader);
    std::fs::write(&page, text).unwrap();
    let shown = Command::new("chromium")
        .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"])
        .args([&format!("--window-size={size}"), "--virtual-time-budget=5000", "--dump-dom"])
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(format!("file://{}#step=4", page.display()))
        .output();
    let shown = String::from_utf8(shown.unwrap().stdout).unwrap();
    let seen = shown.rsplit_once("<body>").unwrap().1.split("</body>").next().unwrap();
    let seen = seen.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
    seen.trim().lines().map(str::to_owned).collect()
}

const LAPTOP: &str = "1366,768";

/// It is the narrowest window that Chromium opens.
const PHONE: &str = "500,930";

#[test]
#[ignore = "needs Chromium"]
fn a_reader_can_use_the_page() {
    let comment = "-- </script><img src=x> /* data */";
    let steps = r##"
  note("opened", text("h2") + " " + text(".rule h3"));
  press("ArrowRight"); press("ArrowRight"); press("ArrowLeft"); note("keys", location.hash);
  $("slider").value = 1; $("slider").dispatchEvent(new Event("input"));
  note("slider", location.hash + " " + text("#note"));
  press("p"); await pause(1500); press("p"); note("played", location.hash);
  location.hash = "step=5"; await pause(100); note("linked", text("h2"));
  press("v"); document.querySelector("tr[data-step='2']").click(); note("trace", location.hash);
  press("End");
  note("sides", [...document.querySelectorAll(".sentence")].map(it => it.textContent));
  press("v"); note("diagram", text("svg text")); press("v"); note("tree", text("svg text"));
  note("source", text(".source .body").split("\n")[0]);
  note("elements", document.querySelectorAll("img, b").length);
  note("requests", performance.getEntriesByType("resource").length);
  note("scrolls", document.documentElement.scrollHeight > innerHeight);
"##;
    let wanted = [
        "opened: cek  step 4 · β 0 Rule · apply",
        "keys: #step=5",
        "slider: #step=1 ◆ first: <b>note</b>",
        "played: #step=3",
        "linked: cek  step 5 · β 1",
        "trace: #step=2&view=trace",
        "sides: Halted with 3,Halted with 3",
        "diagram: Control",
        "tree: 3",
        &format!("source: {comment}"),
        "elements: 0",
        "requests: 0",
        "scrolls: false",
    ];
    let program = ["p.lc", &format!("{comment}\n(\\x. x + 1) 2")];
    let commands = ["step", "mark first <b>note</b>", "compare krivine"];
    assert_eq!(read(program, &commands, LAPTOP, steps), wanted);
}

#[test]
#[ignore = "needs Chromium"]
fn a_comparison_says_where_the_machines_part_and_fits_a_phone() {
    let steps = r##"
  press("Home"); note("before", text("#divergence"));
  document.querySelector("#divergence button").click(); note("parted", text("#divergence"));
  press("Home"); $("alone11").click(); $("alone11").click(); note("alone", location.hash);
  const isInSight = part => {
    const { bottom, right } = part.getBoundingClientRect();
    return bottom <= innerHeight && right <= innerWidth;
  };
  note("panes", [...document.querySelectorAll(".board section")].every(isInSight));
  press("v"); note("columns", [...document.querySelectorAll("th")].every(isInSight));
"##;
    let wanted = [
        "before: The terms agree until β 1. Go there",
        "parted: × They part at β 1: krivine passed the argument unevaluated; cek evaluated it \
         first. Go there",
        "alone: #step=0&second=2",
        "panes: true",
        "columns: true",
    ];
    assert_eq!(read(["p.lc", r"(\x. x + x) (1 + 2)"], &["compare krivine"], PHONE, steps), wanted);
}

#[test]
#[ignore = "needs Chromium"]
fn code_has_addresses_and_an_arrow_marks_its_ends() {
    let steps = r##"
  const next = document.querySelector(".board section:nth-child(2) mark");
  note("address", /^ *@\d+ $/.test(next.previousSibling.textContent));
  location.hash = "step=5&view=diagram"; await pause(100);
  document.querySelector(".arrow").onmouseenter();
  note("marked", document.querySelectorAll(".box.marked").length);
"##;
    let program = ["p.ml", "let f x = x + 1;; f 2;;"];
    assert_eq!(read(program, &[], LAPTOP, steps), ["address: true", "marked: 2"]);
}
