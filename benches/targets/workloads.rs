//! The programs that are measured.

use vmdbg::Debugger;

pub struct Workload {
    name: String,
    language: &'static str,
    pub machine: &'static str,
    text: String,
    /// A place in the code that the run never reaches.
    pub idle_breakpoint: &'static str,
    /// How far through the run its state is about largest.
    pub fullest: f64,
}

impl Workload {
    pub fn title(&self) -> String {
        format!("{} on `{}`", self.name, self.machine)
    }

    pub fn load(&self) -> Debugger {
        Debugger::load(&self.text, self.language, self.machine).unwrap()
    }

    pub fn file(&self) -> tempfile::NamedTempFile {
        let file =
            tempfile::Builder::new().suffix(&format!(".{}", self.language)).tempfile().unwrap();
        std::fs::write(file.path(), &self.text).unwrap();
        file
    }
}

pub fn lambda(name: &str, machine: &'static str, term: &str) -> Workload {
    let text = format!("(let unused = \\x. x in \\result. result) ({term})");
    Workload {
        name: name.to_owned(),
        language: "lc",
        machine,
        text,
        idle_breakpoint: "in unused",
        fullest: 0.5,
    }
}

pub fn fib(n: u32, machine: &'static str) -> Workload {
    lambda(
        &format!("fib {n}"),
        machine,
        &format!(r"let rec fib = \n. if n < 2 then n else fib (n - 1) + fib (n - 2) in fib {n}"),
    )
}

pub fn count(turns: u64) -> Workload {
    lambda(
        "a small loop",
        "cek",
        &format!(r"let rec go = \n. if n == 0 then 0 else go (n - 1) in go {turns}"),
    )
}

pub fn sum(depth: u64) -> Workload {
    let term = format!(r"let rec sum = \n. if n == 0 then 0 else n + sum (n - 1) in sum {depth}");
    Workload { fullest: 0.95, ..lambda("a sum a million deep", "cek", &term) }
}

/// Keeps a list alive while it makes and drops three times as many pairs.
pub fn pairs(length: u64) -> Workload {
    let term = format!(
        r"let rec build = \n l. if n == 0 then l else build (n - 1) (n, l);
                  churn = \n l. if n == 0 then fst l else churn (fst (n - 1, l)) l
          in churn (3 * {length}) (build {length} nil)"
    );
    lambda("a million pairs live", "cek", &term)
}

/// A program for a rule file, in the language that its extension names.
pub fn written(
    name: &str,
    language: &'static str,
    machine: &'static str,
    text: String,
) -> Workload {
    Workload { language, text, ..lambda(name, machine, "") }
}

pub fn definitions(count: u64) -> Workload {
    let chain: String = (1..=count).map(|n| format!("f{n} x = f{} (x + {n})\n", n - 1)).collect();
    Workload {
        text: format!("f0 x = x\n{chain}f{count} 0\n"),
        ..lambda("many definitions", "cek", "")
    }
}

/// A pure term that applies a function 2²² times.
pub fn church() -> Workload {
    lambda(
        "Church 2²²",
        "utena",
        r"let two = \f x. f (f x) in two two two two (two (two (two (two (two (two (\x. x))))))) 0",
    )
}

pub fn sends() -> Workload {
    let text = "class Counter inheritsFrom Base def var n := 0 in
          meth add(k) n := n + k  meth total() n  meth unused() 0 ni
        class Stepper inheritsFrom Counter meth tick() self.add(1)
        def var c := new Stepper in while c.total < 3000000 do c.tick od; output c.total ni";
    Workload { language: "osm", text: text.to_owned(), ..lambda("a send loop", "osmall", "") }
}

/// A loop, in the search for its derivation.
pub fn big_step_loop(turns: u64) -> Workload {
    let text = format!("i := 0; s := 0; while i < {turns} do (s := s + i; i := i + 1)");
    Workload { language: "imp", text, ..lambda(&format!("a loop of {turns} turns"), "imp-big", "") }
}

fn sort() -> Workload {
    let text = include_str!("../../examples/sort.ml").to_owned()
        + "let unused x = x;;
           letrec random n seed = n = 0 => [] | seed . random (n - 1)
             (let s = seed * 1103 + 12345 in s - (s / 999983) * 999983);;
           hd (sort $< (random 50000 1));;";
    Workload { language: "ml", text, ..lambda("an ML sort of 50,000", "fam", "") }
}

fn lennart() -> Option<Workload> {
    let path =
        std::path::Path::new(&std::env::var_os("VMDBG_CORPUS")?).join("lambda-n-ways/lennart.lam");
    Some(lambda("lennart.lam", "strong-krivine", &std::fs::read_to_string(path).ok()?))
}

pub fn all() -> Vec<Workload> {
    let lennart = lennart();
    if lennart.is_none() {
        eprintln!(
            "lennart.lam is left out: VMDBG_CORPUS does not name a folder with \
             lambda-n-ways/ in it."
        );
    }
    [fib(32, "cek"), sum(1_000_000), pairs(1_000_000)]
        .into_iter()
        .chain(lennart)
        .chain([sends(), sort()])
        .collect()
}
