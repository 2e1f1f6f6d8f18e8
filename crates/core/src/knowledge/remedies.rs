//! What would give a proof, where a site's interface allows none.

use super::Knowledge;
use crate::contradiction::Kind;
use crate::{Filter, Notation};

impl Knowledge {
    /// The changes to the site's description that could get past rows which fill a page.
    pub fn remedies(&self) -> Vec<String> {
        let (space, mut remedies) = (self.space(), Vec::new());
        match space.schema.paging() {
            None => remedies.push("declare how the site pages in [paging], if it does".to_owned()),
            Some(_) if self.contradictions().iter().any(|it| it.kind == Kind::PagesShift) => {
                remedies.push(
                    "check [paging], and add a tie-break such as the id to the sort".to_owned(),
                );
            }
            Some(_) if self.has_unfinished_pages() => {
                remedies.push(
                    "check [paging], as the pages of a query ended before its rows did".to_owned(),
                );
            }
            Some(_) => {}
        }
        if !self.model.ends.gives_counts() {
            remedies.push("declare a `total`, if the site counts its matches".to_owned());
        }
        for at in space.relevant() {
            let attribute = &space.schema.attributes()[at];
            let name = &attribute.name;
            if attribute.filter == Filter::None {
                remedies.push(format!(
                    "declare a filter for {name} (`at_least`, `at_most`), if the site has one"
                ));
            } else if attribute.filter == Filter::OneEnded {
                remedies.push(format!("declare the other bound of {name}, if the site has it"));
            } else if *attribute.scale.notation() == Notation::Double {
                remedies.push(format!("give {name} a `step`, if its values have one"));
            } else if !space.bounding[at].learnt.is_none() {
                remedies
                    .push(format!("give {name} a `slack` of half a step, if the site only rounds"));
            }
        }
        remedies
    }

    /// Whether the site has stopped giving the pages of a query that it may have more rows for.
    fn has_unfinished_pages(&self) -> bool {
        let evidence = self.evidence();
        evidence.listings().any(|id| !evidence.is_whole(id) && evidence.page_after(id).is_none())
    }
}
