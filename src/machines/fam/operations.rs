//! Every operation of the FAM: its name, its operands and its rule. The machine, the assembler and
//! the disassembler all read this one table.

use std::borrow::Cow;

use crate::machine::{Effect, Rule, RuleId};

/// The operands that an operation takes, and where an [`Op`] keeps them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Bare,
    /// So many numbers, in `a`, `b` and `c`.
    Numbers(usize),
    /// An integer in `a`, or if `b` is 1, its place among the code's large ones.
    Integer,
    /// A code address in `a`.
    Label,
    /// The place in `b` of a list of numbers, after so many numbers in `a`.
    List(usize),
    /// The place in `b` of a list of code addresses.
    Labels,
    /// The assembler makes it, and it cannot be written.
    Internal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    pub code: Opcode,
    pub a: u32,
    pub b: u32,
    pub c: u32,
}

/// What `b` of a `GetLiteral` says that its `a` is. Its `c` is its number among its text's
/// literals.
pub const STRING: u32 = 0;
pub const TEXT: u32 = 1;

macro_rules! operations {
    ($($name:ident $form:expr, $effect:ident
       $notation:literal $sentence:literal $($note:literal)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Opcode { $($name,)* End }

        pub const RULES: &[&Rule] = &[$(&Rule {
            id: RuleId::new(Opcode::$name as u32, Effect::$effect),
            name: Cow::Borrowed(stringify!($name)),
            notation: Cow::Borrowed($notation),
            sentence: Cow::Borrowed($sentence),
            extension: matches!(Opcode::$name, Opcode::TabulateCall | Opcode::TabulateStore),
            note: Cow::Borrowed(concat!($($note)?)),
        }),*];

        pub const OPCODES: &[(Opcode, Form)] = { use Form::*; &[$((Opcode::$name, $form)),*] };
    };
}

impl Opcode {
    /// `End` only marks where the program runs out, and has none.
    #[inline(always)]
    pub fn rule(self) -> &'static Rule {
        RULES[self as usize]
    }

    pub fn name(self) -> &'static str {
        RULES.get(self as usize).map_or("", |rule| &rule.name)
    }

    pub fn form(self) -> Form {
        OPCODES.get(self as usize).map_or(Form::Internal, |&(_, form)| form)
    }

    pub fn with(self, a: u32, b: u32, c: u32) -> Op {
        Op { code: self, a, b, c }
    }
}

impl From<Opcode> for Op {
    fn from(code: Opcode) -> Op {
        code.with(0, 0, 0)
    }
}

operations! {
    Triv Bare, Plain "AS ⇒ AS.triv" "Push triv, the value that says nothing.";
    True Bare, Plain "AS ⇒ AS.true" "Push true.";
    False Bare, Plain "AS ⇒ AS.false" "Push false.";
    Not Bare, Plain "AS.b ⇒ AS.not(b)"
        "Negate the truth value on top."
        "The paper leaves an ill-typed operation unpredictable. \
         Here, for every operation, it is stuck with a message.";
    And Bare, Plain "AS.b.b′ ⇒ AS.and(b, b′)" "Replace two truth values by whether both hold.";
    Or Bare, Plain "AS.b.b′ ⇒ AS.or(b, b′)" "Replace two truth values by whether either holds.";
    Xor Bare, Plain "AS.b.b′ ⇒ AS.b≠b′"
        "Replace two truth values by whether they differ."
        "The paper names it and gives no rule.";
    BoolEq Bare, Plain "AS.b.b′ ⇒ AS.b=b′" "Replace two truth values by whether they agree.";
    Int Integer, Plain "AS ⇒ AS.n" "Push {x}.";
    Minus Bare, Plain "AS.n ⇒ AS.−n"
        "Negate the integer on top."
        "Integers are unbounded, so 'minus', 'plus', 'diff' and 'times' never occur.";
    Plus Bare, Plain "AS.n.m ⇒ AS.n+m" "Add the top two integers.";
    Diff Bare, Plain "AS.n.m ⇒ AS.n−m" "Subtract the top integer from the one below.";
    Times Bare, Plain "AS.n.m ⇒ AS.n×m  ?'collect' if it is too large"
        "Multiply the top two integers.";
    Divide Bare, Plain "AS.n.m ⇒ AS.n/m  ?'divide' if m = 0" "Divide, rounding towards zero.";
    Modulo Bare, Plain "AS.n.m ⇒ AS.mod(n, m)  ?'modulo' if m = 0"
        "Take the remainder of that division.";
    Greater Bare, Plain "AS.n.m ⇒ AS.n>m"
        "Test whether the lower integer is greater than the top one.";
    Less Bare, Plain "AS.n.m ⇒ AS.n<m" "Test whether the lower integer is less than the top one.";
    GreaterEq Bare, Plain "AS.n.m ⇒ AS.n≥m"
        "Test whether the lower integer is at least the top one.";
    LessEq Bare, Plain "AS.n.m ⇒ AS.n≤m" "Test whether the lower integer is at most the top one.";
    IntEq Bare, Plain "AS.n.m ⇒ AS.n=m" "Test whether the top two integers are equal.";
    Length Bare, Plain "AS.s ⇒ AS.length(s)" "Count the characters of a string.";
    SubString Bare, Plain
        "AS.s.from.size ⇒ AS.substring(s, from, size)  ?'substring' if it is not inside s"
        "Cut a part out of a string, counting from 1.";
    Explode Bare, Plain "AS.s ⇒ AS.[c₁; …; cₙ]" "Split a string into a list of its characters.";
    Implode Bare, Plain "AS.[s₁; …; sₙ] ⇒ AS.s₁…sₙ  ?'collect' if it is too large"
        "Join a list of strings.";
    ExplodeAscii Bare, Plain "AS.s ⇒ AS.[n₁; …; nₙ]"
        "Split a string into a list of character codes.";
    ImplodeAscii Bare, Plain "AS.[n₁; …; nₙ] ⇒ AS.s  ?'implodeascii' if a code is not from 0 to 127"
        "Make a string from a list of character codes.";
    IntToString Bare, Plain "AS.n ⇒ AS.s" "Write an integer as a string.";
    StringToInt Bare, Plain "AS.s ⇒ AS.n  ?'stringtoint' if s is not an integer"
        "Read a string as an integer.";
    StringEq Bare, Plain "AS.s.s′ ⇒ AS.s=s′" "Test whether two strings are equal.";
    Ref Bare, Plain "AS.x, M ⇒ AS.l, M[x/l]" "Make a new reference to the value on top.";
    At Bare, Plain "AS.l ⇒ AS.M(l)" "Replace a reference by its contents.";
    Assign Bare, Plain "AS.l.x, M ⇒ AS.triv, M[x/l]"
        "Store the top value in the reference below it.";
    DestRef Numbers(2), Plain "AS[n]l ⇒ AS[m]M(l)"
        "Copy a reference's contents to a place on the stack.";
    Pair Bare, Plain "AS.x.y ⇒ AS.(x, y)" "Pair the top two values.";
    Left Bare, Plain "AS.(x, y) ⇒ AS.x" "Take the left part of a pair.";
    Right Bare, Plain "AS.(x, y) ⇒ AS.y" "Take the right part of a pair.";
    DestPair Numbers(3), Plain "AS[n](x, y) ⇒ AS[m]x[p]y"
        "Copy the parts of a pair to two places on the stack.";
    Nil Bare, Plain "AS ⇒ AS.nil" "Push the empty list.";
    Cons Bare, Plain "AS.x.l ⇒ AS.cons(x, l)" "Put a value in front of the list on top.";
    Head Bare, Plain "AS.l ⇒ AS.head(l)  ?'head' if l = nil" "Take the first element of a list.";
    Tail Bare, Plain "AS.l ⇒ AS.tail(l)  ?'tail' if l = nil"
        "Take a list without its first element.";
    Null Bare, Plain "AS.l ⇒ AS.l=nil" "Test whether a list is empty.";
    DestNil Numbers(1), Plain "AS[n]l ⇒ AS  ?'destnil' if l ≠ nil"
        "Check that a list on the stack is empty.";
    DestCons Numbers(3), Plain "AS[n]l ⇒ AS[m]head(l)[p]tail(l)  ?'destcons' if l = nil"
        "Copy a list's head and tail to two places on the stack.";
    Record Numbers(1), Plain "AS.x₁…xₙ ⇒ AS.(x₁, …, xₙ)" "Make a record of the top {x} values.";
    Field Numbers(1), Plain "AS.(x₁, …, xₙ) ⇒ AS.xᵢ" "Take field {x} of a record.";
    DestRecord List(1), Plain "AS[n](x₁, …, xₚ) ⇒ AS[m₁]x₁…[mₚ]xₚ"
        "Copy a record's fields to places on the stack.";
    Variant Numbers(1), Plain "AS.x ⇒ AS.[a=x]" "Tag the top value with {x}.";
    As Numbers(1), Plain "AS.[a′=x] ⇒ AS.x  ?'as' if a ≠ a′"
        "Take the contents of a variant, whose tag must be {x}.";
    Is Numbers(1), Plain "AS.[a′=x] ⇒ AS.a=a′" "Test whether a variant's tag is {x}.";
    DestVariant Numbers(3), Plain "AS[n][a′=x] ⇒ AS[m]x  ?'destvariant' if a ≠ a′"
        "Check a variant's tag, and copy its contents to a place on the stack.";
    Case Labels, Plain "AS.[i=x], PR ⇒ AS.x, cᵢ" "Jump by a variant's tag, and keep its contents.";
    Array Bare, Plain "AS.lb.[x₁; …; xₙ] ⇒ AS.array(lb, n, x₁…xₙ)"
        "Make an array from a lower bound and a list.";
    Tabulate Bare, Call "AS.f.lb.size ⇒ AS.array(lb, size, f(lb)…)  ?'tabulate' if size < 0"
        "Make an array, and begin to fill it by calling a function."
        "The paper fills the array in one transition. Here TabulateCall and TabulateStore do it, \
         so that the calls can be watched. \
         An array of more than 2^26 elements fails with 'collect'.";
    TabulateCall Internal, Beta "AS.f.a.i ⇒ AS.f.a.i.lb+i, and f is entered"
        "Call the function for the next element.";
    TabulateStore Internal, Plain "AS.f.a.i.x ⇒ AS.f.a.i+1, or after the last element AS.a"
        "Store the element, and return if it was the last.";
    LowerBound Bare, Plain "AS.array(lb, size, …) ⇒ AS.lb" "Take an array's lowest index.";
    Size Bare, Plain "AS.array(lb, size, …) ⇒ AS.size" "Count an array's elements.";
    Sub Bare, Plain "AS.a.i ⇒ AS.a[i]  ?'sub' if i is out of bounds" "Take an element of an array.";
    Update Bare, Plain "AS.a.i.x, M ⇒ AS.triv, M[x/a[i]]  ?'update' if i is out of bounds"
        "Store the top value in an array.";
    ArrayToList Bare, Plain "AS.array(lb, n, x₁…xₙ) ⇒ AS.[x₁; …; xₙ]" "List an array's elements.";
    Equal Bare, Plain "AS.x.y ⇒ AS.equal(x, y)  ?'equal' if either holds a closure"
        "Compare two values by their structure."
        "Where the paper's comparison of circular data would never end, the run stops with status \
         `limit`.";
    Isomorphic Bare, Plain "AS.x.y ⇒ AS.isomorphic(x, y)  ?'isomorphic' if either holds a closure"
        "Compare two values, which may be circular, by their unfoldings.";
    GetLocal Numbers(1), Plain "AS[n]x ⇒ AS.x" "Copy {x} to the top of the stack.";
    Inflate Numbers(2), Plain "AS.x₁…xₘ ⇒ AS.triv₁…trivₙ.x₁…xₘ"
        "Insert empty cells into the stack.";
    Deflate Numbers(2), Plain "AS.y₁…yₙ.x₁…xₘ ⇒ AS.x₁…xₘ" "Remove cells from the stack.";
    Permute List(0), Plain "the cell at displacement i moves to displacement pᵢ"
        "Rearrange the top of the stack."
        "The paper's prose and its formula give inverse permutations. This follows the prose.";
    FunId Bare, Plain "AS ⇒ AS.id" "Push the identity function." "It is also written `Id`.";
    FunComp Bare, Plain "AS ⇒ AS.comp"
        "Push the function that takes (f, g) to the composition of f after g."
        "It is also written `Comp`.";
    Closure Numbers(1), Plain "AS.x₁…xₙ.t ⇒ AS.closure(t, x₁, …, xₙ)"
        "Make a closure from a text and the values of its globals."
        "Globals are numbered in the order pushed.";
    DumClosure Numbers(1), Plain "AS ⇒ AS.closure(triv, triv₁, …, trivₙ)"
        "Make an empty closure, for RecClosure to fill.";
    RecClosure Numbers(2), Plain "AS[m]dummy.x₁…xₙ.t ⇒ AS, and dummy is closure(t, x₁, …, xₙ)"
        "Fill an empty closure, which may be among its own globals."
        "The paper's hint for `let rec` contradicts this rule, which we follow: m counts before \
         anything is popped. Globals are in the order pushed.";
    GetGlobal Numbers(1), Plain "AS, closure(t, x₀, …) ⇒ AS.xₙ"
        "Push {x}, from the current closure.";
    GetLiteral Internal, Plain "AS, closure(text(c, x₀, …), …) ⇒ AS.xₙ"
        "Push {x}, from the current text."
        "Assembly writes it as `String` or `Text`. \
         In a string, `\\f` is 12, where the paper has 28.";
    Jump Label, Plain "PR ⇒ c" "Jump to {x}.";
    TrueJump Label, Plain "AS.true, PR ⇒ AS, c;  AS.false, PR ⇒ AS, PR"
        "Pop the test, and jump to {x} if it is true.";
    FalseJump Label, Plain "AS.false, PR ⇒ AS, c;  AS.true, PR ⇒ AS, PR"
        "Pop the test, and jump to {x} if it is false.";
    SaveFrame Bare, Plain "RS, FR ⇒ RS.FR, FR" "Save the current closure on the return stack.";
    ApplFrame Bare, Beta "AS.x.f, RS, FR, PR ⇒ AS.x, RS.PR, f, code(f)"
        "Save the return address, and enter the closure on top with the argument below it.";
    RestFrame Bare, Plain "RS.FR′, FR ⇒ RS, FR′"
        "Take back the closure that was saved before the call.";
    Return Numbers(2), Plain "AS.y₁…yₙ.x₁…xₘ, RS.c, PR ⇒ AS.x₁…xₘ, RS, c"
        "Drop the call's cells, keep its result, and go back."
        "The paper's `Return(1)` means `Return(1,1)`. \
         With an empty return stack, the program ends.";
    TailApply Numbers(2), Beta "AS.y₁…yₙ.x₁…xₘ.f, FR, PR ⇒ AS.x₁…xₘ, f, code(f)"
        "Drop this call's cells and jump into the closure on top; nothing is saved.";
    Trap Label, Plain "TS ⇒ TS.(all, c, RS, FR, AS)"
        "Note that any failure should resume at {x}."
        "The paper's hint for `A ? B` leaves the failure's string on the stack. \
         Our handlers drop it. A failure puts back the top 64 cells of AS and RS as they were, and \
         is stuck if more than those have been popped.";
    TrapList Label, Plain "AS.sl, TS ⇒ AS, TS.(only(sl), c, RS, FR, AS)"
        "Note that the listed failures should resume at {x}.";
    UnTrap Label, Plain "TS.trap, PR ⇒ TS, c" "Nothing failed; drop the trap and jump to {x}.";
    FailWith Bare, Plain
        "AS.s, TS.(x, c, RS′, FR′, AS′)… ⇒ AS′.s, RS′, FR′, c, TS;  AS.s, PR, TS ⇒ AS.s, ⟨⟩, ⟨⟩"
        "Fail: go back to the newest trap that takes this string."
        "An operation that fails pushes its string, and this is the next step. \
         With no trap it prints `Failure: s`, and the status is `stuck`.";
    PutStream Bare, Plain "AS.name.s, M ⇒ AS.triv, M[M(s)/name]  ?'putstream' if the name is bad"
        "Store a copy of a stream as a file."
        "The file system is part of the state, so it rewinds. Only `--input`, `--mount` and \
         `--extract` reach the host. A name is bad if it is empty or has a control character. \
         No other I/O error can happen.";
    GetStream Bare, Plain "AS.name ⇒ AS.s  ?'getstream' if the name is bad"
        "Open a file, or `input`, `output` or `error`, as a stream.";
    ListStreams Bare, Plain "AS ⇒ AS.[name₁; …]" "List the names of the files that are not empty.";
    NewStream Bare, Plain "AS ⇒ AS.s" "Make an empty stream.";
    CopyStream Bare, Plain "AS.s ⇒ AS.s′" "Make a separate stream with the same contents.";
    EmptyStream Bare, Plain "AS.s ⇒ AS.M(s)=⟨⟩"
        "Test whether a stream is empty."
        "`EndStream` has no rule in the paper, and is another name for it.";
    InChar Bare, Plain "AS.s, M[c.q/s] ⇒ AS.c, M[q/s]"
        "Read one character."
        "Reading an empty `input` asks on the screen, and is stuck in a batch. \
         Reading any other empty stream is stuck.";
    InString Bare, Plain "AS.s.ends, M[w.c.q/s] ⇒ AS.w, M[c.q/s]"
        "Read up to the first of some characters, and leave that one.";
    InInt Bare, Plain "AS.s, M[digits.q/s] ⇒ AS.n, M[q/s]  ?'inint' if no integer is next"
        "Read an integer.";
    OutChar Bare, Plain "AS.s.c, M[q/s] ⇒ AS.triv, M[q.c/s]  ?'outchar' if c is not one character"
        "Write one character.";
    OutString Bare, Plain "AS.s.w, M[q/s] ⇒ AS.triv, M[q.w/s]" "Write a string.";
    OutInt Bare, Plain "AS.s.n, M[q/s] ⇒ AS.triv, M[q.digits/s]" "Write an integer.";
    Start Bare, Plain "AS, RS, TS, ES ⇒ ES.triv, ⟨⟩, ⟨⟩, ES"
        "Begin afresh on the top-level environment."
        "State 0 is a machine that has been started, with triv on AS, so a program need not begin \
         with it.";
    Stop Bare, Plain "PR ⇒ ⟨⟩" "End the run, with the top of the stack as its result.";
    Define Bare, Plain "AS, ES ⇒ AS, AS"
        "Raise EP, so that all on the stack joins the top-level environment."
        "In a program compiled from ML it also prints the phrase's values.";
    Collect Bare, Plain "AS.x ⇒ AS.triv"
        "Collect the paradoxical area, and the present of the monotonic area."
        "The present is all that was allocated since the last collection. If x is a pair (p, q) of \
         integers, the oldest p cells are the past and the newest q the future.";
    Skip Bare, Plain "AS ⇒ AS" "Do nothing.";
    Import Bare, Plain "AS.s ⇒ AS.import(M(s))  ?'import' if it is not assembly"
        "Assemble a stream's text, and push it as a closure.";
    Export Bare, Plain
        "AS.s.f, M[q/s] ⇒ AS.triv, M[q.export(f)/s]  ?'export' if f is an empty closure"
        "Write a closure to a stream."
        "It writes assembly, not native code. That rebuilds the closure's globals at each call.";
    StandAlone Bare, Plain
        "AS.s.f, M[q/s] ⇒ AS.triv, M[q.standalone(f)/s]  ?'standalone' if f is an empty closure"
        "Write a closure to a stream as a whole program."
        "Stored with PutStream and taken out with `--extract`, it is a saved session that vmdbg \
         opens.";
    Dump Bare, Plain "AS.s, M[q/s] ⇒ AS.triv, M[q.dump/s]"
        "Write this moment of the run to a stream."
        "Stored with PutStream and taken out with `--extract`, it is a saved session that opens \
         just after this step.";
}
