//! The KD-tree against exhaustive search.

use fic_encoder::Layout;

use crate::exhaustive::collage;
use crate::pictures::*;

#[test]
fn the_tree_comes_close_to_trying_every_domain() {
    let [all, sixteen, four] = [0, 16, 4].map(|count| collage(&face(Layout::Grey), count));
    assert!(all >= sixteen && sixteen >= four, "{all} {sixteen} {four}");
    assert!(all - sixteen < 0.6 && all - four < 1.1, "{all} {sixteen} {four}");
}
