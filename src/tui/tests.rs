//! The screen: keys go in, and the text of the cells is read.

mod derivation;
mod quiz;
mod tours;

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Color, Modifier};

use super::capture::svg;
use super::keys::Keymap;
use super::theme::{Role, Theme};
use super::{App, Depth, UiConfig};
use crate::debugger::session::examples;
use crate::debugger::{Command, Debugger, Session};
use crate::export::{Format, TextOptions, write_steps};
use crate::lang::Language;
use crate::machines::built_in;
use crate::tests::{assert_has, cases, for_each_case, open, open_as, steps};
use crate::text::{Glyphs, width};

struct Screen {
    app: App,
    buffer: Buffer,
    cursor: Option<Position>,
}

impl Screen {
    fn of(debugger: Debugger, config: UiConfig, size: (u16, u16)) -> Screen {
        let mut screen =
            Screen { app: App::new(debugger, config), buffer: Buffer::default(), cursor: None };
        screen.resize(size);
        screen
    }

    fn new(debugger: Debugger) -> Screen {
        Screen::of(debugger, UiConfig::standard(Depth::True, Glyphs::Unicode), (80, 24))
    }

    fn example(name: &str) -> Screen {
        Screen::new(examples::find(name).unwrap().open(steps(3000)).unwrap())
    }

    fn resize(&mut self, (width, height): (u16, u16)) -> String {
        self.buffer = Buffer::empty(Rect::new(0, 0, width, height));
        self.app.survey(&mut |_| true);
        self.cursor = self.app.render(&mut self.buffer);
        let row = |y| {
            let (mut row, mut x) = (String::new(), 0);
            while x < width {
                row += self.buffer[(x, y)].symbol();
                x += self::width(self.buffer[(x, y)].symbol()).max(1) as u16;
            }
            row.trim_end().to_owned() + "\n"
        };
        (0..height).map(row).collect()
    }

    fn send(&mut self, event: Event) -> String {
        self.app.handle(event, &mut |_| true);
        self.resize((self.buffer.area.width, self.buffer.area.height))
    }

    /// Types text, in which a few signs stand for keys, and gives the screen.
    fn keys(&mut self, keys: &str) -> String {
        let event = |c| match c {
            '\n' => KeyCode::Enter.into(),
            '\t' => KeyCode::Tab.into(),
            '⎋' => KeyCode::Esc.into(),
            '⌫' => KeyCode::Backspace.into(),
            '←' => KeyCode::Left.into(),
            '→' => KeyCode::Right.into(),
            '↑' => KeyCode::Up.into(),
            '↓' => KeyCode::Down.into(),
            '⇲' => KeyCode::End.into(),
            '\x01'..='\x1a' => {
                KeyEvent::new(KeyCode::Char((c as u8 + 96) as char), KeyModifiers::CONTROL)
            }
            '①'..='⑨' => KeyEvent::new(
                KeyCode::Char((c as u32 - '①' as u32 + 49) as u8 as char),
                KeyModifiers::ALT,
            ),
            c => KeyCode::Char(c).into(),
        };
        keys.chars().fold(self.send(Event::FocusGained), |_, c| self.send(Event::Key(event(c))))
    }

    fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> String {
        self.send(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }))
    }

    fn step(&self) -> u64 {
        self.app.debugger.side().step()
    }

    /// The text in the style of what is under execution.
    fn marked(&self) -> String {
        let marking = self.app.painter.style(Role::Current).bg;
        let cells = self.buffer.content.iter().filter(|cell| Some(cell.bg) == marking);
        cells.map(|cell| cell.symbol()).collect()
    }
}

const CLICK: MouseEventKind = MouseEventKind::Down(MouseButton::Left);

#[test]
fn screens_at_both_sizes() {
    let scenes = [
        ("cek", "fact", ":break access\n:goto 41\nc"),
        ("comparison", "ignored-omega", "→"),
        ("osmall", "objects", ">>>>>"),
        ("fam", "count", ":goto 85\n"),
        ("lobj", "cycle", ":goto 6\n"),
    ];
    for (name, example, keys) in scenes {
        let mut screen = Screen::example(example);
        screen.keys(keys);
        insta::assert_snapshot!(name, screen.resize((80, 24)) + "\n" + &screen.resize((160, 45)));
    }
}

#[test]
fn the_source_the_instruction_and_the_focus_are_marked() {
    let mut screen = Screen::new(open("(\\x. x + 1) 41", "cek"));
    assert_has(&screen.keys(":break access\nc"), "breakpoint 1: access");
    assert_eq!(screen.marked(), "xaccess x41");
    let keyword = screen.app.painter.style(Role::Keyword).fg;
    assert!(
        screen.buffer.content.iter().any(|cell| cell.symbol() == "\\" && Some(cell.fg) == keyword)
    );
}

#[test]
fn a_press_and_its_release_are_one_action() {
    let mut screen = Screen::example("fact");
    for kind in [KeyEventKind::Press, KeyEventKind::Release] {
        screen.send(Event::Key(KeyEvent::new_with_kind(KeyCode::Right, KeyModifiers::NONE, kind)));
    }
    assert_eq!(screen.step(), 1);
    screen.keys("①②→");
    assert_eq!(screen.step(), 13);
}

#[test]
fn a_comparison_survives_every_size() {
    let mut screen = Screen::example("sharing");
    let before = screen.keys("→→");
    for height in 0..=26 {
        for width in [0, 1, 2, 4, 7, 39, 41, 61] {
            screen.resize((width, height));
        }
    }
    assert_has(&screen.resize((80, 24)), before.lines().next().unwrap());
}

#[test]
fn the_command_line_completes_and_remembers() {
    let mut screen = Screen::example("fact");
    assert_has(&screen.keys(":brea\t"), "breakpoints");
    assert_has(&screen.keys(" in f\t"), ":break in fact");
    assert_has(&screen.keys("\n:step 3\n:↑↑"), ":break in fact");
    assert_has(&screen.keys("⎋:stpe\n"), "did you mean `step`");
    assert_has(&screen.keys("msecd\n"), "secd");
}

#[test]
fn values_open_as_trees_and_addresses_can_be_followed() {
    let mut screen = Screen::example("fact");
    screen.keys(":goto 46\n6z\n");
    assert_has(&screen.keys("→"), "▸ #1 fact");
    assert_has(&screen.keys("\nar"), "#1 is pointed at by 2 cells");
    assert_has(&screen.keys("⎋⌫o"), "step 44 ");
    assert_has(&screen.keys("z1/else\nb"), "Set breakpoint 1: 5");
    assert_has(&screen.keys("b"), "Deleted breakpoint 1");
}

#[test]
fn the_mouse_scrubs_and_sets_breakpoints() {
    let mut screen = Screen::example("fact");
    screen.mouse(CLICK, 10, 22);
    screen.mouse(MouseEventKind::Drag(MouseButton::Left), 79, 3);
    assert_eq!(screen.step(), 94);
    screen.mouse(MouseEventKind::Up(MouseButton::Left), 79, 3);
    assert_has(&screen.keys("u"), "step 0 ");
    assert_has(&screen.mouse(CLICK, 1, 6), "Set breakpoint 1: 4");
    assert_has(&screen.mouse(MouseEventKind::ScrollDown, 40, 3), "[2 Control]");
}

#[test]
fn playing_stops_at_a_breakpoint_and_is_one_move() {
    let mut screen = Screen::example("fact");
    screen.keys(":break in fact\n ");
    (0..20).for_each(|_| screen.app.tick(&mut |_| true));
    assert_eq!((screen.step(), screen.app.playback.is_some()), (6, false));
    assert_eq!(Session::of(&mut screen.app.debugger).commands, ["break in fact", "goto 6"]);
    assert_has(&screen.keys("u"), "step 0 ");
}

#[test]
fn a_replay_pauses_and_ends_at_the_saved_step() {
    let mut screen = Screen::example("fact");
    screen.keys("→→→]");
    let session = Session::of(&mut screen.app.debugger);
    screen.app.replay(session).unwrap();
    assert_has(&screen.keys(" →→"), "Replay 2/4: step");
    assert_eq!(screen.step(), 2);
    assert_has(&screen.keys("→→→"), "its check holds");
    assert_eq!(screen.step(), 6);
}

#[test]
fn an_empty_input_is_asked_for_once() {
    let mut screen = Screen::example("greet");
    assert_has(&screen.keys("c"), ":input");
    assert_has(&screen.keys("Ada\nc"), "Hello, Ada");
    assert_has(&screen.keys("Cc"), "halted");
}

#[test]
fn the_editor_never_applies_an_error_or_loses_text() {
    let mut screen = Screen::new(open("1 + 2", "cek"));
    assert_has(&screen.keys("e⇲ *"), "1:8 expected a term");
    assert_has(&screen.keys("\x13"), "Not applied");
    assert_has(&screen.keys("⎋"), "a applies it");
    screen.keys("x");
    assert_has(&screen.send(Event::Paste(" 3\r\n  + 40".to_owned())), "No errors");
    assert_has(&screen.keys("0\x1a\x13c"), "with 47");
    assert_has(&screen.keys("q"), "unsaved edits");
    assert!(!screen.app.quitting);
}

#[test]
fn the_caret_allows_for_tabs_and_wide_characters() {
    let mut screen = Screen::new(open("\tλ日本. 日本", "cek"));
    let columns = ["e⇲", "⌫", "⌫⌫⌫", "⌫⌫", "⌫", "⌫"]
        .map(|keys| (screen.keys(keys), screen.cursor.unwrap().x - 4).1);
    assert_eq!(columns, [15, 13, 9, 5, 4, 0]);
    assert_eq!((screen.keys("⎋d:λ日"), screen.cursor.unwrap().x).1, 4);
}

#[test]
fn control_characters_never_reach_a_cell() {
    let text = "{ \x1b[2J } [String \"output\"; GetStream; String \"\\e]0;x\x07\"; OutString]";
    let mut screen = Screen::new(open_as(text, Language::Fam, "fam"));
    screen.app.command("mark m \x1b[31m\u{9b}", &mut |_| true);
    for keys in ["", "c", "e"] {
        let text = screen.keys(keys);
        assert_has(&text, "\\x1b");
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text}");
    }
}

#[test]
fn ascii_and_few_colours() {
    for entry in examples::ENTRIES {
        let config = UiConfig::standard(Depth::Sixteen, Glyphs::Ascii);
        let mut screen = Screen::of(entry.open(steps(3000)).unwrap(), config, (160, 45));
        let text =
            [":goto 12\n", "?", "⎋:help rules\n", "⇲"].map(|keys| screen.keys(keys)).concat();
        assert_eq!(text.chars().find(|c| !c.is_ascii()), None, "{}", entry.name);
        let mut colours = screen.buffer.content.iter().flat_map(|cell| [cell.fg, cell.bg]);
        assert!(colours.all(|colour| !matches!(colour, Color::Rgb(..) | Color::Indexed(_))));
    }
    for spec in built_in() {
        let help = crate::debugger::help::machine(spec).concat();
        assert_eq!(Glyphs::Ascii.spell(&help).chars().find(|c| !c.is_ascii()), None);
    }
    let plain =
        Screen::of(open("1", "cek"), UiConfig::standard(Depth::None, Glyphs::Unicode), (80, 24));
    assert!(
        plain.buffer.content.iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset))
    );
}

#[test]
fn themes_and_keys_override_only_what_they_name() {
    let light = Theme::find("light").unwrap();
    let own = Theme::read("tests/settings/1/theme.ron".as_ref()).unwrap();
    assert_eq!(
        own.style(Role::Current),
        light.style(Role::Current).bg(Color::Rgb(255, 0, 0)).add_modifier(Modifier::UNDERLINED)
    );
    assert_eq!(own.style(Role::Text), light.style(Role::Text));

    let config = UiConfig::standard(Depth::True, Glyphs::Unicode)
        .customised(Some("high-contrast"), Some("tests/settings/1/keys.ron".as_ref()));
    let mut screen = Screen::of(open(r"(\x. x) 1", "cek"), config.unwrap(), (80, 24));
    assert!(!screen.keys("\x0e→q").contains("quit"));
    assert_eq!((screen.step(), screen.app.quitting), (4, false));

    for [text, wanted] in cases("screen/theme-errors") {
        assert_has(&Theme::parse("t.ron", text).unwrap_err().to_string(), wanted);
    }
    for [text, wanted] in cases("screen/key-errors") {
        assert_has(&Keymap::standard().rebind("k.ron", text).unwrap_err().to_string(), wanted);
    }
}

#[test]
fn random_keys_mouse_events_and_sizes() {
    let keys: Vec<char> = Command::all()
        .flat_map(|command| command.keys)
        .filter_map(|(key, _)| key.parse().ok())
        .chain("\n\n\t⎋⎋⌫←→→↑↓↓⇲ ③λ\x13\x1a".chars())
        .collect();
    let kinds = [
        CLICK,
        MouseEventKind::Drag(MouseButton::Left),
        MouseEventKind::ScrollDown,
        MouseEventKind::ScrollUp,
    ];
    for_each_case(40, |dice| {
        let mut screen =
            Screen::example(examples::ENTRIES[dice.roll(examples::ENTRIES.len())].name);
        for _ in 0..80 {
            let text = match dice.roll(12) {
                0 => screen.resize((dice.roll(130) as u16, dice.roll(50) as u16)),
                1 => screen.mouse(dice.pick(&kinds), dice.roll(90) as u16, dice.roll(30) as u16),
                2 => (screen.app.tick(&mut |_| true), screen.keys("")).1,
                _ => screen.keys(&dice.pick(&keys).to_string()),
            };
            let fits = text.lines().all(|line| width(line) <= screen.buffer.area.width as usize);
            assert!(fits, "{text}");
        }
    });
}

#[test]
fn every_view_on_every_kind_of_machine() {
    for [machine, example, step] in cases("screen/views") {
        let mut screen = Screen::example(example);
        screen.keys(&format!(":machine {machine}\n:goto {step}\n"));
        let mut shown = String::new();
        for _ in 0..4 {
            shown += &screen.resize((80, 24));
            for size in [(160, 45), (240, 60), (30, 8), (5, 3), (80, 24)] {
                screen.resize(size);
            }
            screen.keys("V");
        }
        insta::assert_snapshot!(format!("views-{machine}"), shown);
    }
}

#[test]
fn nothing_is_cut_where_there_is_room_and_borders_stay_put() {
    let mut screen = Screen::example("fact");
    screen.resize((160, 45));
    let borders = |screen: &Screen| {
        screen.app.regions.panes.iter().map(|region| region.frame).collect::<Vec<_>>()
    };
    let first = borders(&screen);
    let shown = screen.keys(":goto 44\n");
    assert_has(&shown, "fact = [n, ⟦if n == 0 then 1 else n * fact (n - 1)⟧, #1]");
    assert_eq!(borders(&screen), first);
    screen.mouse(CLICK, first[0].right() - 1, 9);
    screen.mouse(MouseEventKind::Drag(MouseButton::Left), first[0].right() + 6, 9);
    assert_eq!(borders(&screen)[0].width, first[0].width + 7);
    assert_has(&screen.keys("L"), "test @");
}

#[test]
fn a_box_keeps_its_place_and_a_click_in_the_trace_goes_there() {
    let mut screen = Screen::example("fact");
    screen.resize((160, 45));
    let place = |shown: &str| {
        let mut lines = shown.lines().enumerate();
        lines.find_map(|(y, line)| Some((line.split_once("┌ #1 ")?.0.chars().count(), y)))
    };
    let first = place(&screen.keys(":goto 3\n:view diagram\n")).unwrap();
    (0..40).for_each(|_| assert_eq!(place(&screen.keys("→")), Some(first)));
    let row =
        screen.keys(":view trace\n").lines().position(|line| line.contains(" 38  left")).unwrap();
    screen.mouse(CLICK, 30, row as u16);
    assert_eq!(screen.step(), 38);
    let session = Session::of(&mut screen.app.debugger);
    assert_eq!(session.open(steps(99), &mut |_| true).unwrap().view.name(), "trace");
}

#[test]
fn the_quiz_hides_the_rule_until_it_is_answered() {
    let mut screen = Screen::example("fact");
    let asked = screen.keys("Q");
    assert!(asked.contains("Which rule fires next?") && !asked.contains('⇒'), "{asked}");
    assert_has(&screen.keys("rec\n"), "1 of 1 right");
    assert_has(&screen.keys("arg\n"), "No, it is push");
    assert_has(&screen.keys("\n⎋"), "The quiz is over: 1 of 2 right");
}

/// The words of `text` that end in a subscript.
fn subscripted(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| word.ends_with(|c| ('₀'..='₉').contains(&c))).collect()
}

/// The lines inside the main pane.
fn main_pane(shown: &str) -> String {
    let lines = shown.lines().skip_while(|line| !line.contains("[V ")).skip(1);
    lines.take_while(|line| line.starts_with('│')).collect::<Vec<_>>().join("\n")
}

#[test]
fn the_trace_names_long_parts_and_defines_them_in_sight() {
    let mut screen = Screen::example("fact");
    screen.resize((160, 45));
    let table = main_pane(&screen.keys(":goto 44\n:view trace\n"));
    assert_eq!(table.matches("if n == 0 then 1 else n * fact (n - 1)").count(), 1, "{table}");
    for _ in 0..20 {
        let table = main_pane(&screen.keys("→"));
        for name in subscripted(&table) {
            assert_eq!(table.matches(&format!(" {name} = ")).count(), 1, "{name} in {table}");
            let rules = &screen.app.debugger.side().choice.spec.rules;
            assert!(
                !rules.iter().any(|rule| rule.notation.contains(name)),
                "{name} is a metavariable"
            );
        }
    }
}

#[test]
fn the_trace_has_the_store_and_says_what_it_hides() {
    let mut screen = Screen::example("escape.cesk");
    screen.resize((160, 45));
    let shown = screen.keys(":goto 22\n:view trace\n");
    let current = shown.lines().find(|line| line.contains("22  second")).unwrap();
    assert_has(current, "#1 ↦ 1");
    assert!(!shown.contains("hidden"), "{shown}");
    assert_has(&screen.resize((60, 24)), "hidden: Heap");
    let panned = screen.keys("ll");
    assert_has(&panned, "hidden: Control, Environment");
    assert_has(&main_pane(&panned), "Heap");
}

#[test]
fn the_trace_shows_the_quiz_nothing_of_later_steps() {
    let mut screen = Screen::example("fact");
    screen.resize((160, 45));
    assert_has(&screen.keys(":goto 60\n:view trace\n:goto 43\n"), "n = 2");
    let table = main_pane(&screen.keys("Q"));
    assert_has(&table, "43  ?");
    assert!(!table.contains("n = 2") && !table.contains("#4"), "{table}");
}

#[test]
fn a_small_comparison_has_one_source_both_rules_and_the_terms_difference() {
    let program = "1 + (2 + (3 + (4 + (5 + (6 + (7 + (8 +\n\n\n\n\
        (\\x.\n\n\n\nx * x) (20 + 1))))))))";
    let mut screen = Screen::new(open(program, "cek"));
    let shown = screen.keys(":compare krivine\n:beta\n");
    assert_eq!((shown.matches("1 Source").count(), shown.matches('⇒').count()), (1, 2), "{shown}");
    let terms = shown.lines().find(|line| line.starts_with(" Term")).unwrap();
    assert_has(terms, "21 * 21");
    assert_has(terms, "(20 + 1) * (20");
    assert_has(&shown, "◀▶9");
    let apart = screen.keys(":sync off\n:goto 0\n");
    assert_has(&apart, "◀ 1 1 + (2");
    assert_has(&apart, " ▶9 x * x");
}

#[test]
fn an_absent_register_gets_a_line_only_if_one_is_spare() {
    let mut screen = Screen::example("fact");
    assert!(!screen.keys("").contains("Dump: none"));
    assert_has(&screen.resize((160, 45)), "Dump: none");
}

#[test]
fn a_listing_gets_its_width_and_a_diagram_the_screen() {
    let mut screen = Screen::example("shapes.osm");
    screen.keys(":goto 48\n");
    assert_has(&screen.resize((160, 45)), "pushinst 1 (scale)  -- Shape.grow");
    screen.resize((80, 24));
    screen.keys(":view diagram\n");
    let [main] = &screen.app.regions.panes[..] else { panic!("the diagram is not alone") };
    assert_eq!((main.inner.width, main.inner.height), (80, 18));
}

#[test]
fn a_printed_table_fits_and_defines_every_name() {
    for (example, columns) in [("fact", 80), ("fact", 160), ("escape.cesk", 100), ("count", 50)] {
        let mut debugger = examples::find(example).unwrap().open(steps(3000)).unwrap();
        let Debugger { sides, program, .. } = &mut debugger;
        let (options, mut out) = (TextOptions { glyphs: Glyphs::Unicode, columns }, Vec::new());
        write_steps(Format::Table, &mut sides[0], program, 0..=90, options, &mut out, &mut |_| {
            true
        })
        .unwrap();
        let text = String::from_utf8(out).unwrap();
        assert!(text.lines().all(|line| width(line) <= columns), "{text}");
        for name in subscripted(&text) {
            assert_eq!(text.matches(&format!("\n  {name} = ")).count(), 1, "{name} in {text}");
        }
        let headings = text.lines().next().unwrap();
        assert_ne!(headings.contains("Heap"), text.contains("Hidden at this width"), "{text}");
    }
}

#[test]
fn a_picture_keeps_every_grapheme() {
    let mut screen = Screen::new(open("1 -- 👍🏽 tone", "cek"));
    assert_has(&svg(&screen.app.picture()), ">tone<");
}

#[test]
fn keys_are_bound_as_a_terminal_sends_them() {
    let mut keys = Keymap::standard();
    let bindings = r#"(keys: {"Ctrl-N": "next", "Ctrl-i": "beta",
        "Ctrl-m": "back", "Ctrl-]": "undo", "Ctrl-1": "step"})"#;
    keys.rebind("keys.ron", bindings).unwrap();
    let control = |c| KeyEvent::new(KeyCode::Char(c), KeyModifiers::CONTROL);
    let sent = [control('n'), KeyCode::Tab.into(), KeyCode::Enter.into(), control('5')];
    assert_eq!(sent.map(|key| keys.command(key).unwrap()), ["next", "beta", "back", "undo"]);
    assert_has(&keys.warnings().collect::<String>(), "`Ctrl-1`");
}

#[test]
fn a_character_typed_with_altgr_is_that_character() {
    let chords = |screen: &mut Screen, text: &str| {
        let held = KeyModifiers::CONTROL | KeyModifiers::ALT;
        let send = |c| screen.send(Event::Key(KeyEvent::new(KeyCode::Char(c), held)));
        text.chars().map(send).last().unwrap()
    };
    let mut screen = Screen::example("fact.lc");
    chords(&mut screen, "]]][");
    assert_eq!(screen.app.debugger.betas(), 2);
    let bindings = r#"(keys: {"Ctrl-Alt-n": "goto 1", "Ctrl-Alt-{": "goto 2", "@": "goto 3",
        "Ctrl-Alt-]": "goto 4", "ł": "goto 5"})"#;
    screen.app.config.keys.rebind("keys.ron", bindings).unwrap();
    // An unbound chord does nothing, although `s` steps.
    for (chord, step) in [("n", 1), ("s", 1), ("{", 2), ("@", 3), ("5", 4), ("ł", 5)] {
        chords(&mut screen, chord);
        assert_eq!(screen.app.debugger.cursor(), [step], "{chord}");
    }
    for opening in [":", "⎋e"] {
        screen.keys(opening);
        assert_has(&chords(&mut screen, r"[]\{}|@~€"), r"[]\{}|@~€");
    }
}
