//! The parts of a shop that can be at fault.

macro_rules! faults {
    ($($name:ident,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Fault { $($name,)+ }
        pub const FAULTS: &[Fault] = &[$(Fault::$name),+];
    };
}

faults! {
    // What is filtered on.
    FiltersBeforeRounding,
    FiltersOnStalePrice,
    FiltersBeforeDiscount,
    FiltersBeforeTax,
    ExcludesItsBounds,
    RoundsBoundsToTens,
    FillsInHighestPrice,
    FillsInLeastArea,
    IgnoresHighestPrice,
    IgnoresAllButOneFilter,
    JoinsFiltersByOr,
    FiltersInAnotherCurrency,
    FiltersByHundreds,
    FillsInHighestArea,
    IgnoresLeastArea,
    IgnoresEqualBounds,
    ClipsWidePriceRanges,
    // What is sorted by.
    SortsAsText,
    SortsOnlyThePage,
    SortsWithinBrackets,
    SortsByArea,
    SortsOnlyUnfiltered,
    SortsOldRowsLast,
    SortsDearestFirst,
    SortsEachShard,
    SortsFeaturedRowsFirst,
    ShufflesTies,
    // What is dropped.
    DropsAfterCutting,
    DropsAllButOneOfAGroup,
    DropsPastRowThirty,
    DropsTheFirstPage,
    DropsTheFirstRow,
    SearchesASample,
    HalvesItsPages,
    DropsTheLastMatch,
    DropsBargains,
    IgnoresTheOffset,
    // What is added.
    PromotesARow,
    FillsShortPages,
    RepeatsTheLastPage,
    ShowsAnotherVariant,
    WidensWhenFewMatch,
    // What is counted.
    CountsTheTable,
    CountsThePage,
    CountsUpToTwenty,
    CountsInTens,
    CountsSoldRowsToo,
    CountsRoughly,
    CountsOneShard,
    CountsByPriceAlone,
    // What is remembered.
    RemembersBounds,
    RepeatsTheLastAnswer,
    RemembersRowsShown,
    CachesByPriceAlone,
    // What goes wrong with a whole answer.
    AnswersEmpty,
    AnswersInPart,
    AnswersInTotals,
    AnswersWithoutArea,
    AnswersFromOneShard,
    AnswersFromAnOldCopy,
    AnswersUnfiltered,
}

impl Fault {
    /// Whether a crawl is promised to make up for it, and not just to notice it.
    pub fn is_made_up_for(self) -> bool {
        let name = format!("{self:?}");
        name.starts_with("Sorts") || name.starts_with("Counts") || self == Self::ShufflesTies
    }

    /// Whether it is a mishap of some answers, and not how the site works.
    pub fn passes(self) -> bool {
        self == Self::RepeatsTheLastAnswer || format!("{self:?}").starts_with("Answers")
    }

    /// Whether the same query always gets the same answer.
    pub fn repeats_itself(self) -> bool {
        !self.passes()
            && self != Self::ShufflesTies
            && !format!("{self:?}").starts_with("Remembers")
    }
}
