//! The HTML page in a real browser. `.ci/run` runs this where Chromium is installed.

use std::process::Command;

/// It is added to the page, uses it as a reader would, and writes down what it sees.
const READER: &str = r##"<script>(async () => {
  const seen = [], note = (name, text) => seen.push(`${name}: ${text}`);
  const pause = time => new Promise(done => setTimeout(done, time));
  const press = key => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const text = query => document.querySelector(query)?.textContent;
  onerror = message => note("error", message);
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
  document.body.textContent = seen.join("\n");
})()</script>"##;

#[test]
#[ignore = "needs Chromium"]
fn a_reader_can_use_the_page() {
    let folder = tempfile::tempdir().unwrap();
    let (comment, page) = ("-- </script><img src=x> /* data */", folder.path().join("page.html"));
    std::fs::write(folder.path().join("p.lc"), format!("{comment}\n(\\x. x + 1) 2")).unwrap();
    let commands = ["step", "mark first <b>note</b>", "compare krivine", "export html page.html"]
        .map(|it| ["-x", it]);
    let exported = Command::new(env!("CARGO_BIN_EXE_vmdbg"))
        .current_dir(&folder)
        .args(["p.lc", "-m", "cek", "--batch"])
        .args(commands.concat())
        .output();
    assert!(exported.unwrap().status.success());
    std::fs::write(
        &page,
        std::fs::read_to_string(&page).unwrap().replace("</body>", &format!("{READER}</body>")),
    )
    .unwrap();
    let shown = Command::new("chromium")
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--window-size=1366,768",
            "--virtual-time-budget=5000",
            "--dump-dom",
        ])
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(format!("file://{}#step=4", page.display()))
        .output();
    let shown = String::from_utf8(shown.unwrap().stdout)
        .unwrap()
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&");
    let seen = shown.rsplit_once("<body>").unwrap().1.split("</body>").next().unwrap();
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
    assert_eq!(seen.lines().collect::<Vec<_>>(), wanted);
}
