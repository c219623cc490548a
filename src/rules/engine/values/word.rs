//! How a user's machine packs its values into the shared [`Value`].
//!
//! A value says which form it is and which of that form's signatures it fits, so neither a match
//! nor a test of its sort has to look at its cell. Names and constants carry their place in the
//! source.

use crate::rules::syntax::grammar::FormId;
use crate::rules::syntax::tree::NodeId;
use crate::runtime::{Addr, CodeAddr, Value};

// Tags 0 and 1 are the shared integers, and from 8 on a value points at a cell.
const TRUTH: u64 = 2;
const NAME: u64 = 3;
/// An integer that is small enough to have a site.
const LITERAL: u64 = 4;
const ADDRESS: u64 = 5;
/// A name that the machine has made from another.
const VARIANT: u64 = 6;
const CONSTANT: u64 = 7;
const CELL: u64 = 8;

/// Variants from this number on come from `fresh`, and are numbered rather than primed.
pub const FRESH: u32 = 1 << 31;

/// A place in the program, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site(u32);

impl Site {
    pub const NONE: Site = Site(0);

    /// The site of an unbound part of a rule, which is its node.
    pub fn of_node(id: NodeId) -> Site {
        Site(id.0 + 1)
    }

    pub fn node(self) -> NodeId {
        NodeId(self.code().0)
    }

    pub fn of(at: CodeAddr) -> Site {
        Site(at.0.wrapping_add(1))
    }

    #[inline(always)]
    pub fn code(self) -> CodeAddr {
        CodeAddr(self.0.wrapping_sub(1))
    }
}

/// A form, with a bit for each of its signatures that the parts fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape(u32);

impl Shape {
    /// The signatures beyond the eleventh share a bit.
    pub const OTHERS: u16 = 1 << 11;

    pub fn bit(place: usize) -> u16 {
        1 << place.min(11)
    }

    #[inline(always)]
    pub const fn new(form: FormId, fits: u16) -> Shape {
        Shape(form.0 << 4 | (fits as u32) << 20)
    }

    #[inline(always)]
    pub fn of(self, cell: Addr) -> Value {
        Value::from_bits(Value::reference(cell).bits() | u64::from(self.0))
    }
}

pub trait Word: Copy {
    fn word(self) -> u64;

    #[inline(always)]
    fn tag(self) -> u64 {
        self.word() & 0xf
    }

    #[inline(always)]
    fn truth(truth: bool) -> Value {
        Value::from_bits(TRUTH | u64::from(truth) << 4)
    }

    fn name(index: u32) -> Value {
        Value::from_bits(NAME | u64::from(index) << 4)
    }

    fn variant(base: u32, number: u32) -> Value {
        Value::from_bits(VARIANT | u64::from(base) << 4 | u64::from(number) << 32)
    }

    fn address(number: u64) -> Value {
        Value::from_bits(ADDRESS | number << 4)
    }

    #[inline(always)]
    fn constant(form: FormId) -> Value {
        Value::from_bits(CONSTANT | u64::from(Shape::new(form, 1).0))
    }

    #[inline(always)]
    fn is_cell(self) -> bool {
        self.word() & CELL != 0
    }

    #[inline(always)]
    fn form(self) -> FormId {
        // By tag, a digit for the form of each kind of atom.
        const ATOMS: u32 = 0x0031_0211;
        let (atom, own) =
            (ATOMS >> (self.tag() as u32 * 4 % 32) & 0xf, self.word() as u32 >> 4 & 0xffff);
        FormId(std::hint::select_unpredictable(self.tag() >= CONSTANT, own, atom))
    }

    #[inline(always)]
    fn cell_form(self) -> FormId {
        FormId(self.word() as u32 >> 4 & 0xffff)
    }

    #[inline(always)]
    fn fits(self) -> u16 {
        if self.tag() >= CONSTANT { (self.word() as u32 >> 20) as u16 } else { 1 }
    }

    /// The shape of a cell, if that tells all the sorts that the cell is of.
    #[inline(always)]
    fn whole_shape(self) -> Option<Shape> {
        (self.is_cell() && self.fits() & Shape::OTHERS == 0)
            .then_some(Shape(self.word() as u32 & !0xf))
    }

    #[inline(always)]
    fn has_room_for_site(self) -> bool {
        (1 << TRUTH | 1 << NAME | 1 << LITERAL | 1 << CONSTANT) >> self.tag() & 1 == 1
    }

    #[inline(always)]
    fn own_site(self) -> Site {
        Site(if self.has_room_for_site() { (self.word() >> 32) as u32 } else { 0 })
    }

    /// The same value with no site. Two plain atoms are equal if their words are.
    #[inline(always)]
    fn plain(self) -> Value {
        Value::from_bits(match self.tag() {
            LITERAL => i64::from(self.word() as i32 & !0xf) as u64,
            _ if self.has_room_for_site() => self.word() & 0xffff_ffff,
            _ => self.word(),
        })
    }

    /// The same value at `site`, if it has room for one.
    #[inline(always)]
    fn at(self, site: Site) -> Value {
        let (plain, site) = (self.plain(), u64::from(site.0) << 32);
        match i32::try_from(plain.bits() as i64) {
            Ok(small) if plain.tag() == 0 && site != 0 => {
                Value::from_bits(u64::from(small as u32) | LITERAL | site)
            }
            _ if plain.has_room_for_site() => Value::from_bits(plain.bits() | site),
            _ => plain,
        }
    }

    #[inline(always)]
    fn as_truth(self) -> Option<bool> {
        (self.tag() == TRUTH).then_some(self.word() & 0x10 != 0)
    }

    #[inline(always)]
    fn as_address(self) -> Option<u64> {
        (self.tag() == ADDRESS).then_some(self.word() >> 4)
    }

    /// The name that this one is, or was made from, and the number of the variant.
    fn as_name(self) -> Option<(u32, u32)> {
        let number = if self.tag() == VARIANT { (self.word() >> 32) as u32 } else { 0 };
        (self.form() == FormId::NAME && !self.is_cell())
            .then_some((self.word() as u32 >> 4, number))
    }

    fn is_fresh_name(self) -> bool {
        self.as_name().is_some_and(|(_, number)| number >= FRESH)
    }

    /// Whether comparing words is enough to compare it, once it is plain.
    #[inline(always)]
    fn is_immediate(self) -> bool {
        !self.is_cell() && self.tag() != 1
    }
}

impl Word for Value {
    #[inline(always)]
    fn word(self) -> u64 {
        self.bits()
    }
}
