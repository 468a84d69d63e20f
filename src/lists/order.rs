//! One role's policies, in order, as a formula.

use super::clause::inexact;
use crate::{Result, condition::formula::Formula};

/// Each change between grants and bans nests the clause deeper.
const MAX_ALTERNATIONS: usize = 64;

/// A policy that can be reached.
pub struct Turn<L> {
    /// Whether it ends the search without the answer that is looked for, as a ban does.
    pub is_obstacle: bool,
    /// The rows that it grants, or for an obstacle, lets pass.
    pub rows: Formula<L>,
}

/// The rows that some turn grants; with `otherwise`, also those that no policy decides, which leaves the unbanned.
pub fn in_order<L: Clone>(turns: &[Turn<L>], otherwise: bool) -> Result<Formula<L>> {
    let runs: Vec<_> = turns.chunk_by(|a, b| a.is_obstacle == b.is_obstacle).collect();
    if runs.len() > MAX_ALTERNATIONS {
        return Err(inexact("a role alternates between grants and bans past the limit of 64 times; use accessAll()"));
    }
    Ok(runs.into_iter().rev().fold(Formula::Fixed(otherwise), |later, run| {
        let parts = run.iter().map(|turn| turn.rows.clone()).chain([later]);
        if run.iter().any(|turn| turn.is_obstacle) { Formula::all(parts) } else { Formula::any(parts) }
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(formula: Formula<usize>, truths: [bool; 3]) -> bool {
        formula.resolve::<()>(&mut |leaf| Ok(Formula::Fixed(truths[leaf]))).unwrap().is(true)
    }

    #[test]
    fn a_grant_before_a_ban_excepts_its_rows_from_it() {
        let turns = [false, true, false]
            .into_iter()
            .enumerate()
            .map(|(leaf, is_obstacle)| Turn { is_obstacle, rows: Formula::Leaf(leaf) });
        let formula = in_order(&turns.collect::<Vec<_>>(), false).unwrap();
        assert!(holds(formula.clone(), [true, false, false]));
        assert!(!holds(formula.clone(), [false, false, true]));
        assert!(holds(formula, [false, true, true]));
    }
}
