//! Rules that are not yet the steps that they name. This file goes when they are mended.

use super::step::{ROOM, Step};
use crate::machine::code_list;
use crate::text::doc::Wording;

/// The machines, the rule, and the text that it should have, which is checked in its place. An
/// empty text means that the machine should not have the rule.
pub const KNOWN_FAULTS: &[(&str, &str, &str)] = &[
    ("cam cls", "endrec", ""),
    ("cam", "jump", "⟨jump c′; c, v, s⟩ ⇒ ⟨c′; c, v, s⟩"),
    ("cls sec", "jump", "⟨jump c′; c, s⟩ ⇒ ⟨c′; c, s⟩"),
    ("cam", "test", "⟨test c′; c, b, v :: s⟩ ⇒ ⟨b ? c : (c′; c″), v, s⟩"),
    ("cls sec", "test", "⟨test c′; c, b :: s⟩ ⇒ ⟨b ? c : (c′; c″), s⟩"),
    (
        "krivine lazy strong-krivine strong-lazy",
        "primitive",
        "⟨(fst ▢) :: k, (a, b)⟩ ⇒ enter(a, k);  ⟨(snd ▢) :: k, (a, b)⟩ ⇒ enter(b, k);  \
         ⟨(⊕ ▢) :: k, v⟩ ⇒ ⟨k, ⊕ v⟩",
    ),
    (
        "lazy strong-lazy",
        "force",
        "⟨access n, e, s, h⟩ ⇒ ⟨c′, e′, update a :: s, h[a ↦ being forced]⟩ \
         if h(a = e(n)) = thunk [c′, e′]",
    ),
    (
        "lazy strong-lazy",
        "rec",
        "⟨rec c′; c, e, k, h⟩ ⇒ ⟨c, e′, k, h[a ↦ thunk [c′, e′]]⟩ where e′ = a :: e",
    ),
    ("strong-lazy", "access", "⟨access n, e, s, h⟩ ⇒ ⟨v, s, h⟩ if h(e(n)) = v or e(n) = v"),
    (
        "strong-lazy",
        "econt3",
        "⟨ECONT3(a, ke), r, h⟩ ⇒ ⟨c, e, update a :: ECONT2(r, ke), h[a ↦ being forced]⟩ \
         if h(a) = thunk [c, e]",
    ),
    (
        "strong-krivine strong-cek",
        "rec",
        "⟨rec c′; c, e, k⟩ ⇒ ⟨c, e′, k⟩ where e′ = FUN[c′, e′] :: e",
    ),
    ("strong-krivine strong-lazy", "function", "⟨grab; c, e, f :: k⟩ ⇒ ⟨f :: k, FUN[grab; c, e]⟩"),
    ("strong-cek", "first", "⟨(a, b), k⟩ ⇒ enter(a, (▢, b) :: k)"),
    ("fam", "DestRecord", "AS[n](x₁, …, xₚ) ⇒ AS[m₁]x₁…[mₚ]xₚ"),
    ("lobj", "PP", "(M ⊕ N)[s]#a → (M[s]#b ⊕ N[s]#c)#a;  (⊕ M)[s]#a → (⊕ M[s]#b)#a"),
    ("lobj", "PC", "(c ⊕ c′)#a → c″#a;  (⊕ c)#a → c″#a"),
    (
        "fam",
        "FailWith",
        "AS.s, TS.(x, c, RS′, FR′, AS′)… ⇒ AS′.s, RS′, FR′, c, TS;  AS.s, PR, TS ⇒ AS.s, ⟨⟩, ⟨⟩",
    ),
];

/// Gives the metavariables the values that the machines should give them.
pub fn mend_values(step: &mut Step) {
    let (listing, pc) = (step.before.listing(), step.before.pc());
    match (&*step.machine.spec.name, &*step.rule.name) {
        ("fam", _) => {
            // The machine gives an operation's numbers only to the rule's own text.
            if step.rule.name == "DestRecord" {
                let line = listing.line(pc.unwrap());
                let depth: usize = line.split([' ', ',']).nth(1).unwrap().parse().unwrap();
                let stack = super::step::registers(step.before).remove(0);
                step.set("(x₁, …, xₚ)", stack.rsplit('.').nth(depth).unwrap());
                step.set("n", depth);
                step.case = step.rule.notation.to_string();
            }
            if step.rule.name == "FailWith" && step.value("c").is_none() {
                step.case = "AS.s, PR, TS ⇒ AS.s, ⟨⟩, ⟨⟩".to_owned();
            }
            if let Some(pc) = pc {
                step.set("PR", pc.next());
            }
        }
        ("lobj", "FVarG" | "FVarE") => {
            let address = format!("#{}", step.values["b"]);
            step.values.extend(super::step::cell(step.before, &address).map(|e| ("E".into(), e)));
        }
        ("cam" | "cls" | "sec", "test") => {
            let own = code_list(listing.instructions(pc.unwrap().next(), ROOM));
            let waiting = step.values["c"][own.render(Wording::State).len()..].strip_prefix("; ");
            step.set("c″", waiting.unwrap_or("nil").to_owned());
        }
        _ => {}
    }
}
