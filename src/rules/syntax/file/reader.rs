//! Reads the items of a file: first those that make the grammar, and then those that are written in it.

use super::items::{self, Item, KEYWORDS, Kind};
use super::{Clause, Definition, Files, Heading, PANES, Transition, lints};
use crate::rules::syntax::grammar::{
    Binder, Builder, Declaration, Element, FormId, Function, Grammar, SortId, Symbol, elements,
};
use crate::rules::syntax::lexer::{self, Token, span_of};
use crate::rules::syntax::parser::{Goal, Mode, Parser, Syntax};
use crate::rules::syntax::spelling::{canonical, metavariable};
use crate::rules::syntax::tree::{Node, NodeId};
use crate::text::{Diagnostic, Parsed, Span, nearest, suggest};

/// After this many mistakes the rest would not be read by anyone.
const MAX_ERRORS: usize = 50;

type Items<'a> = [(Kind, Item<'a>)];

fn of_kind<'i, 'a>(
    items: &'i Items<'a>,
    kind: Kind,
) -> impl DoubleEndedIterator<Item = &'i Item<'a>> {
    items.iter().filter(move |it| it.0 == kind).map(|it| &it.1)
}

/// The items of the last file that has any of this kind.
fn latest<'i, 'a>(
    items: &'i Items<'a>,
    keyword: &'static str,
) -> impl Iterator<Item = &'i Item<'a>> {
    let layer = of_kind(items, Kind::Keyword(keyword)).next_back().map(|it| it.layer);
    of_kind(items, Kind::Keyword(keyword)).filter(move |it| Some(it.layer) == layer)
}

fn declaration(kind: Kind, item: &Item) -> Parsed<Declaration> {
    let (names, body) = item.sides().unwrap_or(("", item.rest()));
    let names =
        lexer::tokens(if kind == Kind::Sort { names } else { "" }, item.span.start as usize)?;
    let names: Vec<_> = elements(&names).into_iter().filter(|it| !it.is(",")).collect();
    if kind == Kind::Sort && (names.is_empty() || names.iter().any(|it| !it.is_word)) {
        return Err(Diagnostic::new(
            item.head(),
            "a sort is named by metavariables, which start with a letter",
            "write it as `M, N ::= x | M N`",
        ));
    }
    Ok(Declaration {
        names,
        body: elements(&item.tokens_from(body)?),
        span: item.span,
        layer: item.layer,
    })
}

/// The sort of the metavariable that `load` starts with.
fn programs(grammar: &Grammar, load: &Item) -> Parsed<SortId> {
    let tokens = load.tokens_from(load.rest())?;
    let hint = "write it as `load M → ⟨M, ∅, mt⟩`, where M stands for the program";
    match &tokens[..] {
        [first, next, ..]
            if first.kind == lexer::Kind::Word
                && next.kind == lexer::Kind::Sign
                && !next.opens() =>
        {
            grammar.root(&first.text).map(|it| it.1).ok_or_else(|| {
                Diagnostic::new(
                    first.span,
                    format!("unknown symbol `{}`", first.text),
                    suggest(&first.text, grammar.roots.keys().map(|it| &**it)),
                )
            })
        }
        _ => Err(Diagnostic::new(
            load.span,
            "`load` takes one metavariable, an arrow and a state",
            hint,
        )),
    }
}

fn pane(builder: &Builder, states: SortId, item: &Item) -> Parsed<Vec<String>> {
    let words = elements(&item.tokens_from(item.rest())?);
    let words = words.iter().filter(|it| !it.is(","));
    let reachable = builder.grammar.reachable(states);
    let name = |word: &Element| match builder.known(word)? {
        sort if reachable.ones().any(|it| builder.grammar.overlaps(SortId(it as u32), sort))
            || sort == states =>
        {
            Ok(metavariable(&word.text))
        }
        _ => Err(Diagnostic::new(
            word.span,
            format!("no state has a part of sort `{}`", word.text),
            "name the parts as the `state` line does",
        )),
    };
    words.map(name).collect()
}

fn precedence(grammar: &mut Grammar, item: &Item) -> Parsed<()> {
    let all = elements(&item.tokens_from(item.rest())?);
    let Some(([signs @ .., _], [model])) =
        all.iter().rposition(|it| it.is("like")).map(|at| all.split_at(at + 1))
    else {
        return Err(Diagnostic::new(
            item.span,
            "`precedence` takes a sign, `like` and another sign",
            "write it as `precedence ⊗ like *`",
        ));
    };
    let model = grammar
        .terminal(&model.sign)
        .and_then(|it| grammar.moved.get(&it))
        .unwrap_or(&model.sign)
        .clone();
    for sign in signs {
        let unknown = || {
            Diagnostic::new(
                sign.span,
                format!("unknown symbol `{}`", sign.text),
                suggest(&sign.text, grammar.terminals.iter().map(|it| &**it)),
            )
        };
        let terminal = grammar.terminal(canonical(&sign.sign)).ok_or_else(unknown)?;
        grammar.moved.insert(terminal, model.clone());
    }
    Ok(())
}

/// Reads the items that are written in the grammar.
struct Reader<'g> {
    grammar: &'g Grammar,
    parser: Parser<'g>,
    states: SortId,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        (self.errors.len() < MAX_ERRORS)
            .then(|| work(self))?
            .map_err(|error| self.errors.push(error))
            .ok()
    }

    fn clause(&mut self, item: &Item, tokens: &[Token], goal: Goal) -> Parsed<Clause> {
        let whole = self.parser.parse(tokens, goal, item.end())?;
        for &(span, sort) in &self.parser.narrowed {
            let name = &self.grammar[sort].name;
            let hint = format!(
                "where it is not, this does not apply; to say so, write `where {name} = …`"
            );
            self.warnings.push(Diagnostic::new(
                span,
                format!("this is not always of sort {name}"),
                hint,
            ));
        }
        Clause::read(
            &mut self.parser.tree,
            self.grammar,
            whole,
            matches!(goal, Goal::Equation { .. }),
        )
    }

    fn line(&mut self, item: &Item, left: Option<SortId>, right: Option<SortId>) -> Option<Clause> {
        let goal = Goal::Transition { left, right, states: self.states };
        self.attempt(|reader| reader.clause(item, &item.tokens_from(item.rest())?, goal))
    }

    fn rule(&mut self, item: &Item) -> Parsed<Transition> {
        let close = item.text.lines().next().and_then(|line| line.find(']'));
        let label = close.map_or("", |close| &item.text[1..close]);
        let mut words: Vec<&str> = label.split_whitespace().collect();
        let (mut is_beta, mut is_extension) = (false, false);
        while let [_, .., flag @ ("β" | "beta" | "extension")] = words[..] {
            *(if flag == "extension" { &mut is_extension } else { &mut is_beta }) = true;
            words.pop();
        }
        let Some(close) = close.filter(|_| !words.is_empty()) else {
            return Err(Diagnostic::new(
                item.head(),
                "a rule starts with its name in square brackets",
                "write it as `[var] LEFT → RIGHT`",
            ));
        };
        let (name, states) = (words.join("-"), self.states);
        let goal = Goal::Transition { left: Some(states), right: Some(states), states };
        let clause = self.clause(item, &item.tokens_from(&item.text[close + 1..])?, goal)?;
        is_beta |= name == "β" || name.eq_ignore_ascii_case("beta");
        Ok(Transition { name, is_beta, is_extension, sentence: item.comment.clone(), clause })
    }

    /// The rules in the order in which they are tried: a file's new ones before those that it inherits.
    fn rules(&mut self, items: &Items) -> Vec<Transition> {
        let mut rules = indexmap::IndexMap::<String, (usize, usize, Transition)>::new();
        for item in of_kind(items, Kind::Rule) {
            let Some(rule) = self.attempt(|reader| reader.rule(item)) else { continue };
            match rules.get_mut(&rule.name) {
                Some((_, layer, _)) if *layer == item.layer => {
                    let span = Span {
                        start: item.span.start + 1,
                        end: item.span.start + item.text.find(']').unwrap_or(1) as u32,
                    };
                    self.errors.push(Diagnostic::new(
                        span,
                        format!("the name `{}` is used twice", rule.name),
                        "give each rule a name of its own",
                    ));
                }
                Some(old) => (old.1, old.2) = (item.layer, rule),
                None => drop(rules.insert(rule.name.clone(), (item.layer, item.layer, rule))),
            }
        }
        let mut rules: Vec<_> = rules.into_values().collect();
        rules.sort_by_key(|it| std::cmp::Reverse(it.0));
        rules.into_iter().map(|it| it.2).collect()
    }

    fn equation(&mut self, item: &Item) -> Parsed<(usize, Clause)> {
        let tokens = item.tokens()?;
        let error = match self.clause(item, &tokens, Goal::Equation { states: self.states }) {
            Ok(clause) if let Node::Call(function) = self.parser.tree[clause.left].node => {
                return Ok((function.index(), clause));
            }
            Ok(clause) => Diagnostic::new(clause.span, "an equation starts with a function", ""),
            Err(error) => error,
        };
        let first = tokens.first().map_or("", |it| &it.text);
        let starts = |function: &Function| {
            function.layout[0].text.starts_with(first) || first.starts_with('[')
        };
        let has_arrow = ["→", "->", "=>", "⇒", "⟶"].iter().any(|it| item.text.contains(it));
        let is_infix = |function: &Function| function.symbols[0] == Symbol::Slot;
        let (message, hint) = match nearest(first, KEYWORDS).first() {
            _ if self.grammar.functions.iter().any(|it| starts(it) || (is_infix(it) && !has_arrow)) => return Err(error),
            _ if tokens.get(1).is_some_and(|it| it.joined && it.opens()) && !has_arrow && tokens[0].kind == lexer::Kind::Word => return Err(match self.parser.parse(&tokens[..1], Goal::Term(None), item.end()) {
                Err(unknown) if unknown.hint.starts_with("did") => unknown,
                _ => Diagnostic::new(tokens[0].span, format!("the function `{first}` is not declared"), format!("declare it first, as in `function {first}(M) : v`")),
            }),
            Some(near) if first.len() > 2 => (format!("unknown symbol `{first}`"), format!("did you mean `{near}`?")),
            _ if item.text.contains(":=") && !has_arrow => ("this is no item of a rule file".to_owned(), "a sort is declared with `::=`".to_owned()),
            _ if has_arrow => ("this rule has no name".to_owned(), "write it as `[name] LEFT → RIGHT`; a line that carries on the one before is indented".to_owned()),
            _ => ("this is no item of a rule file".to_owned(), "a sort is declared with `::=`, a comment starts with `-- `, and a line that carries on the one before is indented".to_owned()),
        };
        Err(Diagnostic::new(item.head(), message, hint))
    }

    fn constant(&mut self, item: &Item) -> Parsed<()> {
        let tokens = item.tokens_from(item.rest())?;
        let (name, meaning) = match &tokens[..] {
            [name, equals, meaning @ ..] if name.kind == lexer::Kind::Word && equals.is("=") => {
                (name, meaning)
            }
            _ => {
                return Err(Diagnostic::new(
                    item.span,
                    "`constant` takes a name, `=` and a value",
                    "write it as `constant LDC = 2`",
                ));
            }
        };
        let meaning = self.parser.parse(meaning, Goal::Term(None), item.end())?;
        if let Some(part) = self
            .parser
            .tree
            .walk(meaning)
            .find(|&it| matches!(self.parser.tree[it].node, Node::Meta(..) | Node::Any))
        {
            return Err(Diagnostic::new(
                self.parser.tree[part].span,
                "nothing binds this",
                "a constant has no metavariables",
            ));
        }
        let is_taken =
            self.grammar.root(&name.text).is_some() || self.grammar.terminal(&name.text).is_some();
        if self.parser.abbreviations.insert(metavariable(&name.text), meaning).is_some() || is_taken
        {
            return Err(Diagnostic::new(
                name.span,
                format!("the name `{}` is used twice", name.text),
                "give the constant a name of its own",
            ));
        }
        Ok(())
    }

    /// `binder let rec f = M in N binds f in M, N`
    fn binder(&mut self, item: &Item) -> Parsed<(FormId, Vec<Binder>)> {
        let tokens = item.tokens_from(item.rest())?;
        let odd = |span| {
            Diagnostic::new(
                span,
                "`binder` takes a form, and says which of its names is bound in which of its parts",
                "write it as `binder let x = M in N binds x in N`",
            )
        };
        let mut pieces = tokens.split(|it| it.is("binds"));
        let written: NodeId =
            self.parser.parse(pieces.next().unwrap_or_default(), Goal::Term(None), item.end())?;
        let tree = &self.parser.tree;
        let Node::Form(form) = tree[written].node else { return Err(odd(tree[written].span)) };
        let slot = |word: &Token| {
            let found = tree[written].parts.iter().position(
                |&it| matches!(&tree[it].node, Node::Meta(name, _) if **name == metavariable(&word.text)),
            );
            found.ok_or_else(|| {
                Diagnostic::new(
                    word.span,
                    format!("`{}` is not a part of this form", word.text),
                    "use the metavariables written before `binds`",
                )
            })
        };
        let slots = |words: &[Token]| {
            words
                .iter()
                .filter(|it| !it.is(",") && !it.is(";") && !it.is("and"))
                .map(slot)
                .collect::<Parsed<Vec<_>>>()
        };
        let mut binders = Vec::new();
        for piece in pieces {
            let at = piece
                .iter()
                .position(|it| it.is("in"))
                .ok_or_else(|| odd(if piece.is_empty() { item.end() } else { span_of(piece) }))?;
            let scope = slots(&piece[at + 1..])?;
            for name in slots(&piece[..at])? {
                let part = &tree[tree[written].parts[name]];
                if !matches!(part.node, Node::Meta(_, Some(sort)) if self.grammar.reachable(sort).ones().any(|it| self.grammar.has_form(SortId(it as u32), FormId::NAME)))
                {
                    return Err(Diagnostic::new(
                        part.span,
                        "wrong sort: only a name can be bound",
                        "",
                    ));
                }
                binders.push(Binder { name, scope: scope.clone() });
            }
        }
        if binders.is_empty() { Err(odd(item.span)) } else { Ok((form, binders)) }
    }
}

pub fn read(files: &Files) -> Result<Definition, Vec<Diagnostic>> {
    let all: Vec<Item> = files
        .with_offsets()
        .enumerate()
        .flat_map(|(layer, (source, offset))| items::split(&source.text, offset, layer))
        .collect();
    let declared = all
        .iter()
        .filter(|it| it.first_word() == "function")
        .filter_map(|it| KEYWORDS.into_iter().find(|word| it.rest().starts_with(word)));
    let functions: Vec<&str> = declared.collect::<indexmap::IndexSet<_>>().into_iter().collect();
    let items: Vec<(Kind, Item)> = all.into_iter().map(|it| (it.kind(&functions), it)).collect();
    let end = files
        .with_offsets()
        .last()
        .map_or(0, |(source, offset)| offset + source.text.trim_end().len());
    let missing = |what: &str, example: &str| {
        Diagnostic::new(
            Span::new(end, end),
            format!("there is no `{what}` line"),
            format!("add one such as `{example}`"),
        )
    };

    let mut errors = Vec::new();
    let sorts = items.iter().filter(|it| matches!(it.0, Kind::Sort | Kind::Keyword("state")));
    let declarations: Vec<_> = sorts
        .filter_map(|(kind, item)| declaration(*kind, item).map_err(|it| errors.push(it)).ok())
        .collect();
    let (mut builder, states) = Builder::build(&declarations);
    errors.append(&mut builder.errors);
    let is_sound = errors.is_empty();
    let loads: Vec<&Item> = latest(&items, "load").collect();
    let misspelt = |keyword: &str| {
        of_kind(&items, Kind::Equation).find(|it| nearest(it.first_word(), [keyword]).len() == 1)
    };
    for (keyword, example, is_there) in [
        ("state", "state ⟨M, ρ, κ⟩", of_kind(&items, Kind::Keyword("state")).next().is_some()),
        ("load", "load M → ⟨M, ∅, mt⟩", !loads.is_empty()),
    ] {
        errors.extend((!is_there).then(|| match misspelt(keyword) {
            Some(item) => Diagnostic::new(
                item.head(),
                format!("unknown symbol `{}`, and there is no `{keyword}` line", item.first_word()),
                format!("did you mean `{keyword}`?"),
            ),
            None => missing(keyword, example),
        }));
    }
    errors.extend(loads.get(1).map(|it| {
        Diagnostic::new(
            it.head(),
            "there is a `load` line already",
            "a function can tell the kinds of program apart",
        )
    }));
    let Some(states) = states.filter(|_| is_sound) else {
        return Err(errors.into_iter().take(MAX_ERRORS).collect());
    };

    for item in of_kind(&items, Kind::Keyword("function")) {
        let declared = item
            .tokens_from(item.rest())
            .and_then(|tokens| builder.function(&elements(&tokens), item.span));
        errors.extend(declared.err().filter(|_| errors.len() < MAX_ERRORS));
    }
    let panes = PANES.map(|keyword| {
        let lines = latest(&items, keyword)
            .filter_map(|item| pane(&builder, states, item).map_err(|it| errors.push(it)).ok());
        lines.flatten().collect::<Vec<_>>()
    });
    let mut grammar = builder.grammar;
    errors.extend(
        of_kind(&items, Kind::Keyword("precedence"))
            .filter_map(|item| precedence(&mut grammar, item).err()),
    );
    let programs =
        loads.first().and_then(|load| programs(&grammar, load).map_err(|it| errors.push(it)).ok());
    for sort in panes[1..4]
        .iter()
        .flatten()
        .filter_map(|it| grammar.sort_named(it))
        .filter(|&it| Some(it) != programs)
        .collect::<Vec<_>>()
    {
        grammar.chain(sort);
    }
    let mut syntax = Syntax::new(&mut grammar, programs);

    let mut reader = Reader {
        grammar: &grammar,
        parser: Parser::new(&grammar, &syntax, Mode::Rule),
        states,
        errors,
        warnings: Vec::new(),
    };
    of_kind(&items, Kind::Keyword("constant"))
        .for_each(|item| reader.attempt(|it| it.constant(item)).unwrap_or(()));
    let binders: Vec<_> = of_kind(&items, Kind::Keyword("binder"))
        .filter_map(|item| reader.attempt(|it| it.binder(item)))
        .collect();
    let newest_first = |kind| {
        let mut found: Vec<&Item> = of_kind(&items, kind).collect();
        found.sort_by_key(|it| std::cmp::Reverse(it.layer));
        found
    };
    let load = programs.and_then(|programs| reader.line(loads[0], Some(programs), Some(states)));
    let [halts, terms] = ["halt", "term"].map(|keyword| {
        newest_first(Kind::Keyword(keyword))
            .into_iter()
            .filter_map(|item| reader.line(item, Some(states), None))
            .collect()
    });
    let mut equations = vec![Vec::new(); grammar.functions.len()];
    for item in newest_first(Kind::Equation) {
        let is_reported = reader.errors.iter().any(|it| it.span.start == item.span.start);
        if let Some((function, clause)) =
            (!is_reported).then(|| reader.attempt(|it| it.equation(item))).flatten()
        {
            equations[function].push(clause);
        }
    }
    let rules = reader.rules(&items);
    let is_nil =
        |it: &(&String, &NodeId)| reader.parser.tree[*it.1].node == Node::Form(FormId::NIL);
    let nil = reader.parser.abbreviations.iter().filter(is_nil).map(|it| it.0.clone()).min();
    let Reader { parser: Parser { tree, .. }, errors, mut warnings, .. } = reader;
    let (Some(load), Some(programs), true) = (load, programs, errors.is_empty()) else {
        return Err(errors);
    };
    syntax.nil = nil;
    for (form, binders) in binders {
        grammar.forms[form.index()].binders = binders;
    }
    let used = items
        .iter()
        .filter(|it| !matches!(it.0, Kind::Sort | Kind::Keyword("state")))
        .flat_map(|it| it.1.tokens().unwrap_or_default());
    warnings.extend(lints::literals(
        &grammar,
        &builder.words,
        &used.map(|it| it.text.into_owned()).collect(),
    ));
    let lines = |is_wanted: fn(Kind) -> bool| {
        items.iter().filter(|it| is_wanted(it.0)).map(|it| it.1.span).collect()
    };
    let is_code = |kind: Kind| matches!(kind, Kind::Sort | Kind::Keyword("state" | "load"));
    Ok(Definition {
        files: files.clone(),
        heading: Heading::of(files.last()),
        is_ascii: items
            .iter()
            .filter(|it| is_code(it.0))
            .all(|it| files.text(it.1.span).is_ascii()),
        grammar_lines: lines(|it| {
            matches!(it, Kind::Sort | Kind::Keyword("state" | "binder" | "constant" | "precedence"))
        }),
        function_lines: lines(|it| it == Kind::Keyword("function")),
        grammar,
        syntax,
        tree,
        states,
        programs,
        panes,
        load,
        halts,
        terms,
        equations,
        rules,
        warnings,
    })
}
