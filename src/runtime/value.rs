//! One machine word. It is packed by hand because an enum of the same cases takes two words, and
//! copying values is most of what a machine does.

use super::CodeAddr;

/// A cell's place in the arena. The collector changes it, so users see a `CellId`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Addr(pub(super) u32);

impl Addr {
    /// The empty environment, or the end of a chain.
    pub const NONE: Addr = Addr(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_none(self) -> bool {
        self == Addr::NONE
    }
}

/// Four bits of tag, then either a 60-bit integer or a 28-bit code address and a 32-bit payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u64);

/// A [`Value`], unpacked for matching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Int(i64),
    /// An integer too large for a word, by its slot in [`Integers`](crate::runtime::Integers).
    Big(u32),
    Bool(bool),
    Nil,
    Unit,
    Symbol(u32),
    /// ZINC's mark on the argument stack.
    Mark,
    Ref(Addr),
    /// A function's code with its environment.
    Closure(CodeAddr, Addr),
    /// An unevaluated term's code with its environment.
    Thunk(CodeAddr, Addr),
}

const TAG_BITS: u32 = 4;
const TAG_MASK: u64 = 0xf;
const INT: u64 = 0;
const BIG: u64 = 1;
const BOOL: u64 = 2;
const NIL: u64 = 3;
const UNIT: u64 = 4;
const SYMBOL: u64 = 5;
const MARK: u64 = 6;
// The tags with this bit hold an address, so the collector needs one test.
const REF: u64 = 8;
const CLOSURE: u64 = 9;
const THUNK: u64 = 10;

impl Value {
    pub const NIL: Value = Value(NIL);
    pub const UNIT: Value = Value(UNIT);
    pub const MARK: Value = Value(MARK);
    pub const ZERO: Value = Value::small(0);
    pub const ONE: Value = Value::small(1);

    /// The whole word. Only integers and the tags from 8 on mean anything to the collector, so a
    /// machine may give the other tags, and the bits of a reference's code address, meanings of its
    /// own.
    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub const fn from_bits(bits: u64) -> Value {
        Value(bits)
    }

    const fn pack(tag: u64, payload: u32) -> Value {
        Value(tag | (payload as u64) << 32)
    }

    pub const fn small(number: i32) -> Value {
        Value(((number as i64) << TAG_BITS) as u64)
    }

    /// `None` if the number needs more than 60 bits.
    #[inline(always)]
    pub fn int(number: i64) -> Option<Value> {
        number.checked_mul(1 << TAG_BITS).map(|word| Value(word as u64))
    }

    pub(super) fn big(slot: u32) -> Value {
        Value::pack(BIG, slot)
    }

    #[inline(always)]
    pub const fn bool(truth: bool) -> Value {
        Value::pack(BOOL, truth as u32)
    }

    pub fn symbol(index: u32) -> Value {
        Value::pack(SYMBOL, index)
    }

    #[inline(always)]
    pub fn reference(cell: Addr) -> Value {
        Value::pack(REF, cell.0)
    }

    #[inline(always)]
    pub fn closure(code: CodeAddr, env: Addr) -> Value {
        Value::pack(CLOSURE | u64::from(code.0) << TAG_BITS, env.0)
    }

    #[inline(always)]
    pub fn thunk(code: CodeAddr, env: Addr) -> Value {
        Value::pack(THUNK | u64::from(code.0) << TAG_BITS, env.0)
    }

    #[inline(always)]
    fn payload(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    fn code(self) -> CodeAddr {
        CodeAddr(self.0 as u32 >> TAG_BITS)
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        match self.0 & TAG_MASK {
            INT => Kind::Int(self.0 as i64 >> TAG_BITS),
            BIG => Kind::Big(self.payload()),
            BOOL => Kind::Bool(self.payload() != 0),
            NIL => Kind::Nil,
            UNIT => Kind::Unit,
            SYMBOL => Kind::Symbol(self.payload()),
            REF => Kind::Ref(Addr(self.payload())),
            CLOSURE => Kind::Closure(self.code(), Addr(self.payload())),
            THUNK => Kind::Thunk(self.code(), Addr(self.payload())),
            _ => Kind::Mark,
        }
    }

    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        (self.0 & TAG_MASK == INT).then_some(self.0 as i64 >> TAG_BITS)
    }

    pub fn is_integer(self) -> bool {
        self.0 & TAG_MASK <= BIG
    }

    #[inline(always)]
    pub fn as_bool(self) -> Option<bool> {
        (self.0 & TAG_MASK == BOOL).then_some(self.payload() != 0)
    }

    #[inline(always)]
    pub fn as_reference(self) -> Option<Addr> {
        (self.0 & TAG_MASK == REF).then_some(Addr(self.payload()))
    }

    #[inline(always)]
    pub fn as_closure(self) -> Option<(CodeAddr, Addr)> {
        (self.0 & TAG_MASK == CLOSURE).then_some((self.code(), Addr(self.payload())))
    }

    /// The code and the address in a value that is known to be a thunk, a closure or a reference.
    #[inline(always)]
    pub fn parts(self) -> (CodeAddr, Addr) {
        (self.code(), Addr(self.payload()))
    }

    /// The address alone.
    #[inline(always)]
    pub fn addr(self) -> Addr {
        Addr(self.payload())
    }

    /// The cell that this value keeps alive.
    #[inline(always)]
    pub fn target(self) -> Option<Addr> {
        Some(Addr(self.payload())).filter(|cell| self.0 & REF != 0 && !cell.is_none())
    }

    #[inline(always)]
    pub(super) fn retarget(&mut self, cell: Addr) {
        *self = Value::pack(self.0 & 0xffff_ffff, cell.0);
    }

    #[inline(always)]
    pub(super) fn big_slot(self) -> Option<usize> {
        (self.0 & TAG_MASK == BIG).then_some(self.payload() as usize)
    }

    /// Both as words, if both are small integers. Words add, subtract and compare like their
    /// values.
    #[inline(always)]
    pub(super) fn words(self, other: Value) -> Option<(i64, i64)> {
        ((self.0 | other.0) & TAG_MASK == INT).then_some((self.0 as i64, other.0 as i64))
    }

    #[inline(always)]
    pub(super) fn from_word(word: i64) -> Value {
        Value(word as u64)
    }
}
