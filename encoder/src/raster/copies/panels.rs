//! Cuts a picture into panels that part its copies, and chooses which panels borrow from which.

use fic_format::Rect;
use fic_format::raster::tiling::{LEAST_SIDE, MAX_EXCERPTS};

use super::matches::{Match, Matches, QUORUM};
use crate::keypoints::alignment::Alignment;
use crate::raster::source::Source;

/// The most cuts each way.
const CUTS: usize = 5;
/// A cut must part this share of all the matches, counting only those that no earlier cut parts.
const LEAST_PARTED: f32 = 0.15;
/// All loans together need this share of the picture's keypoints, where one that is shrunk counts as
/// so many. Buildings and symmetrical things in ordinary photos reach 8%.
const LEAST_VOTES: f32 = 0.12;
const SHRUNK_VOTE: usize = 3;
/// More cuts are kept only if the loans then supply this many times as much.
const CUT_GAIN: f32 = 1.1;
/// A panel borrows only if this share of its keypoints have agreeing twins in those that lend.
const LEAST_SHARE: f32 = 0.15;
/// With this share, it is taken for a whole copy.
const WHOLE_SHARE: f32 = 0.35;
/// The lines along which an edge or a contrast is measured.
const LINES: u32 = 48;

/// What one panel takes from another.
#[derive(Clone, Copy)]
pub struct Loan {
    pub borrower: Rect,
    pub lender: Rect,
    pub alignment: Alignment,
    /// About how much of the borrower it supplies.
    pub share: f32,
    /// How many matches speak for it.
    votes: usize,
}

/// Where a picture is cut each way, from its start to its end.
type Cuts = [Vec<u32>; 2];

/// The cuts, and the loans between the panels.
pub fn plan(source: &Source<'_>, matches: &Matches) -> (Cuts, Vec<Loan>) {
    let mut cuts = [source.picture.width(), source.picture.height()].map(|side| vec![0, side]);
    let (mut left, mut best) = (matches.agreed.clone(), (cuts.clone(), Vec::new()));
    let least = QUORUM.max((LEAST_PARTED * left.len() as f32) as usize);
    let supplied = |loans: &[Loan]| {
        let each = loans.chunk_by(|a, b| a.borrower == b.borrower);
        each.map(|loans| {
            area(loans[0].borrower) * loans.iter().map(|loan| loan.share).sum::<f32>().min(1.0)
        })
        .sum::<f32>()
    };
    // Chance seldom makes a smaller copy, and a true one has few keypoints.
    let weight = |alignment: Alignment| if alignment.pose.halvings > 0 { SHRUNK_VOTE } else { 1 };
    let is_enough = |votes: usize| votes as f32 >= LEAST_VOTES * matches.places.len() as f32;
    if !is_enough(left.iter().map(|found| weight(found.alignment)).sum()) {
        return best;
    }
    while let Some((axis, at)) = next_cut(source, &cuts, &left, least) {
        cuts[axis].push(at);
        cuts[axis].sort_unstable();
        left.retain(|found| !parts(found, axis, at));
        let loans = loans(source, matches, &cuts);
        let votes = loans.iter().map(|loan| loan.votes * weight(loan.alignment)).sum();
        if is_enough(votes) && supplied(&loans) > CUT_GAIN * supplied(&best.1) {
            best = (cuts.clone(), loans);
        }
    }
    best
}

/// Has the panel that can supply most lend to all that it can, and so on with those that are left.
fn loans(source: &Source<'_>, matches: &Matches, cuts: &Cuts) -> Vec<Loan> {
    let columns = |&[top, bottom]: &[u32; 2]| {
        cuts[0]
            .array_windows()
            .map(move |&[left, right]| Rect::new(left, top, right - left, bottom - top))
    };
    let mut open = Vec::from_iter(cuts[1].array_windows().flat_map(columns));
    let mut loans = Vec::<Loan>::new();
    loop {
        let offers = |lender: Rect| {
            let borrowers = open.iter().filter(move |&&other| other != lender);
            borrowers.flat_map(move |&borrower| between(matches, borrower, lender))
        };
        // Raising a domain's contrast raises its errors too, so the bolder panel should lend.
        let worth = |&lender: &Rect| {
            let supplied = offers(lender).map(|loan| {
                loan.share.min(0.5) * area(loan.borrower) / contrast(source, loan.borrower)
            });
            supplied.sum::<f32>() * contrast(source, lender)
        };
        let best = open
            .iter()
            .rev()
            .map(|lender| (worth(lender), *lender))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, lender)) = best.filter(|best| best.0 > 0.0) else { break };
        let start = loans.len();
        loans.extend(offers(lender));
        open.retain(|&panel| {
            panel != lender && loans[start..].iter().all(|loan| loan.borrower != panel)
        });
    }
    loans
}

pub fn area(rect: Rect) -> f32 {
    rect.width as f32 * rect.height as f32
}

fn holds(rect: Rect, [x, y]: [f32; 2]) -> bool {
    rect.intersection(Rect::new(x as u32, y as u32, 1, 1)).is_some()
}

/// The ways in which one panel is a copy of another, unless they come to too little.
fn between(matches: &Matches, borrower: Rect, lender: Rect) -> Vec<Loan> {
    let is_between = |found: &&Match| holds(borrower, found.range) && holds(lender, found.domain);
    let mut left = Vec::from_iter(matches.agreed.iter().filter(is_between).copied());
    let (keypoints, mut loans) =
        (matches.places.iter().filter(|&&place| holds(borrower, place)).count(), Vec::new());
    let mut shares = 0.0;
    while loans.len() < MAX_EXCERPTS {
        let votes = Vec::from_iter(left.iter().map(|found| found.alignment));
        let Some((alignment, count)) =
            Alignment::agreed(&votes, matches.reach).filter(|found| found.1 >= QUORUM)
        else {
            break;
        };
        let agreeing = Vec::from_iter(
            left.extract_if(.., |found| alignment.agrees(found.alignment, 2.0 * matches.reach)),
        );
        left.retain(|found| agreeing.iter().all(|taken| taken.range != found.range));
        let share = count as f32 / keypoints as f32;
        shares += share;
        loans.push(Loan {
            borrower,
            lender,
            alignment,
            share: (share / WHOLE_SHARE).min(1.0),
            votes: count,
        });
    }
    loans.retain(|_| shares >= LEAST_SHARE);
    loans
}

fn parts(found: &Match, axis: usize, at: u32) -> bool {
    (found.range[axis] < at as f32) != (found.domain[axis] < at as f32)
}

/// The axis and the place of a cut that parts at least so many matches. Of the places that part about
/// the most, it is the one where the picture has the strongest edge.
fn next_cut(
    source: &Source<'_>,
    cuts: &Cuts,
    matches: &[Match],
    least: usize,
) -> Option<(usize, u32)> {
    let mut places = Vec::new();
    for (axis, cuts) in
        cuts.iter().enumerate().filter(|(_, cuts)| cuts.len() < CUTS + 2 && matches.len() >= least)
    {
        let free = cuts.array_windows().flat_map(|[start, end]| {
            (start + LEAST_SIDE..=end.saturating_sub(LEAST_SIDE)).step_by(2)
        });
        places.extend(
            free.map(|at| {
                (matches.iter().filter(|found| parts(found, axis, at)).count(), axis, at)
            }),
        );
    }
    let most = places.iter().map(|place| place.0).max()?;
    places.retain(|place| place.0 >= least && 4 * place.0 >= 3 * most);
    let merits = places
        .into_iter()
        .map(|(count, axis, at)| ((count * count) as f32 * edge(source, axis, at), (axis, at)));
    merits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

/// The green of a pixel, or its grey.
fn level(source: &Source<'_>, [x, y]: [u32; 2]) -> f32 {
    let mut level = [0.0];
    source.channel(x as usize, y as usize, source.picture.layout().has_colour().into(), &mut level);
    level[0]
}

/// How much the picture changes across an even column or row, or the odd one before it. Each line
/// counts by the root of its change, so that an edge must run all the way.
fn edge(source: &Source<'_>, axis: usize, at: u32) -> f32 {
    let length = u64::from([source.picture.height(), source.picture.width()][axis]);
    let change = |line: u32| {
        let along = (length * u64::from(2 * line + 1) / u64::from(2 * LINES)) as u32;
        let [before, after] =
            [at - 2, at].map(|at| level(source, if axis == 0 { [at, along] } else { [along, at] }));
        ((before - after).abs() + 32.0).sqrt()
    };
    (0..LINES).map(change).sum()
}

/// The root of the spread of a panel's levels.
fn contrast(source: &Source<'_>, panel: Rect) -> f32 {
    let along = |start: u32, length: u32, line: u32| {
        start + (u64::from(length) * u64::from(line) / u64::from(LINES)) as u32
    };
    let place = |at: u32| {
        [along(panel.x, panel.width, at % LINES), along(panel.y, panel.height, at / LINES)]
    };
    let levels = Vec::from_iter((0..LINES * LINES).map(|at| level(source, place(at))));
    let mean = levels.iter().sum::<f32>() / levels.len() as f32;
    (levels.iter().map(|level| (level - mean).abs()).sum::<f32>() / levels.len() as f32 + 16.0)
        .sqrt()
}
