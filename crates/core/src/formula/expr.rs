//! A formula as a tree, and one walk that works it out in numbers or in intervals.

use super::number::Number;

/// `Input` is a name as it was written, or what that name means on one site.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expr<Input> {
    Constant(Number),
    Input(Input),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    /// The latitude and longitude of one place, and then of another.
    Km(Box<[Self; 4]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unary {
    Negate,
    Abs,
    Sqrt,
    Ln,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binary {
    Add,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

/// What a formula can be worked out in. An operation gives `None` where it has no result.
pub(super) trait Arithmetic: Copy {
    fn constant(number: Number) -> Self;
    fn unary(self, operator: Unary) -> Option<Self>;
    fn binary(self, operator: Binary, other: Self) -> Option<Self>;
    fn km(degrees: [Self; 4]) -> Option<Self>;
}

impl<Input> Expr<Input> {
    pub fn unary(self, operator: Unary) -> Self {
        Self::Unary(operator, Box::new(self))
    }

    pub fn binary(self, operator: Binary, other: Self) -> Self {
        Self::Binary(operator, Box::new([self, other]))
    }

    pub fn evaluate<A: Arithmetic>(&self, input: &impl Fn(&Input) -> Option<A>) -> Option<A> {
        match self {
            Self::Constant(number) => Some(A::constant(*number)),
            Self::Input(it) => input(it),
            Self::Unary(operator, of) => of.evaluate(input)?.unary(*operator),
            Self::Binary(operator, of) => {
                of[0].evaluate(input)?.binary(*operator, of[1].evaluate(input)?)
            }
            Self::Km(of) => {
                let [a, b, c, d] = of.each_ref().map(|it| it.evaluate(input));
                A::km([a?, b?, c?, d?])
            }
        }
    }

    /// Its inputs, from left to right.
    pub fn inputs(&self) -> Vec<&Input> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Input(it) => vec![it],
            Self::Unary(_, of) => of.inputs(),
            Self::Binary(_, of) => of.iter().flat_map(Self::inputs).collect(),
            Self::Km(of) => of.iter().flat_map(Self::inputs).collect(),
        }
    }

    /// The same tree with each input replaced, from left to right.
    pub fn substitute<Other, E>(
        &self,
        replace: &mut impl FnMut(&Input) -> Result<Expr<Other>, E>,
    ) -> Result<Expr<Other>, E> {
        Ok(match self {
            Self::Constant(number) => Expr::Constant(*number),
            Self::Input(it) => replace(it)?,
            Self::Unary(operator, of) => of.substitute(replace)?.unary(*operator),
            Self::Binary(operator, of) => {
                of[0].substitute(replace)?.binary(*operator, of[1].substitute(replace)?)
            }
            Self::Km(of) => {
                let [a, b, c, d] = of.each_ref().map(|it| it.substitute(replace));
                Expr::Km(Box::new([a?, b?, c?, d?]))
            }
        })
    }
}
