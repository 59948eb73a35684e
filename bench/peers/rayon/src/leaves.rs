//! Two of the shapes of forms.go.

use rayon::prelude::*;

#[inline(never)]
fn leaf(i: usize, rounds: usize) -> u64 {
    (0..rounds).fold(i as u64 + 1, |x, _| (x ^ x >> 29).wrapping_mul(0x9e3779b97f4a7c15))
}

pub fn nested_loop(out: &mut [u64], rounds: usize) {
    out.par_chunks_mut(4).enumerate().for_each(|(i, four)| {
        four.par_iter_mut().enumerate().for_each(|(j, x)| *x = leaf(4 * i + j, rounds))
    })
}

pub fn flat_group(out: &mut [u64], rounds: usize) {
    rayon::scope(|scope| {
        for (i, x) in out.iter_mut().enumerate() {
            scope.spawn(move |_| *x = leaf(i, rounds));
        }
    })
}
