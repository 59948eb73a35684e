//! Each workload of internal/testing/workload, serial and with Rayon.

use crate::sha1;
use rayon::prelude::*;

pub fn fib(n: u64) -> u64 {
    if n < 2 {
        return n;
    }
    fib(n - 1) + fib(n - 2)
}

pub fn par_fib(n: u64) -> u64 {
    if n < 2 {
        return n;
    }
    let (a, b) = rayon::join(|| par_fib(n - 1), || par_fib(n - 2));
    a + b
}

#[derive(Clone, Copy, Default)]
pub struct Board {
    all: u32,
    columns: u32,
    left: u32,
    right: u32,
}

impl Board {
    pub fn new(n: usize) -> Board {
        Board { all: (1 << n) - 1, ..Board::default() }
    }

    /// The boards with one more queen.
    fn placements(self) -> impl Iterator<Item = Board> {
        let mut free = self.all & !(self.columns | self.left | self.right);
        std::iter::from_fn(move || {
            let square = free & free.wrapping_neg();
            free ^= square;
            (square != 0).then(|| Board {
                all: self.all,
                columns: self.columns | square,
                left: (self.left | square) << 1,
                right: (self.right | square) >> 1,
            })
        })
    }

    pub fn solutions(self) -> u64 {
        if self.columns == self.all {
            return 1;
        }
        self.placements().map(Board::solutions).sum()
    }

    pub fn par_solutions(self) -> u64 {
        if self.columns == self.all {
            return 1;
        }
        let (mut next, mut count) = ([Board::default(); 16], 0);
        for board in self.placements() {
            next[count] = board;
            count += 1;
        }
        next[..count].par_iter().map(|b| b.par_solutions()).sum()
    }
}

pub fn skynet(first: u64, leaves: u64) -> u64 {
    if leaves == 1 {
        return first;
    }
    (0..10).map(|i| skynet(first + i * (leaves / 10), leaves / 10)).sum()
}

pub fn par_skynet(first: u64, leaves: u64) -> u64 {
    if leaves == 1 {
        return first;
    }
    (0..10u32).into_par_iter().map(|i| par_skynet(first + i as u64 * (leaves / 10), leaves / 10)).sum()
}

pub struct Tree {
    children: Option<(Box<Tree>, Box<Tree>)>,
    value: u64,
}

impl Tree {
    pub fn new(levels: usize, last: &mut u64) -> Box<Tree> {
        *last += 1;
        let mut tree = Box::new(Tree { children: None, value: *last });
        if levels > 1 {
            tree.children = Some((Tree::new(levels - 1, last), Tree::new(levels - 1, last)));
        }
        tree
    }

    pub fn sum(&self) -> u64 {
        let Some((left, right)) = &self.children else { return self.value };
        self.value + left.sum() + right.sum()
    }

    pub fn par_sum(&self) -> u64 {
        let Some((left, right)) = &self.children else { return self.value };
        let (a, b) = rayon::join(|| left.par_sum(), || right.par_sum());
        self.value + a + b
    }
}

const LEAF: usize = 32;

/// C += A×B on square blocks. Blocks of C interleave in memory, which slices
/// cannot express, so C is a pointer.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    c: *mut f64,
    a: &'a [f64],
    b: &'a [f64],
    order: usize,
    stride: usize,
}

// SAFETY: products that run at the same time write to different quadrants.
unsafe impl Sync for Product<'_> {}

impl<'a> Product<'a> {
    pub fn new(c: &'a mut [f64], a: &'a [f64], b: &'a [f64], order: usize) -> Self {
        assert!(c.len() == order * order && order >= LEAF && order.is_power_of_two());
        Product { c: c.as_mut_ptr(), a, b, order, stride: order }
    }

    fn part(&self, half: usize, quadrant: usize) -> Self {
        let (n, stride) = (self.order / 2, self.stride);
        let (row, column, k) = (quadrant / 2 * n, quadrant % 2 * n, half * n);
        let c = self.c.wrapping_add(row * stride + column);
        Product { c, a: &self.a[row * stride + k..], b: &self.b[k * stride + column..], order: n, stride }
    }

    fn leaf(&self) {
        let row = |m: &'a [f64], i: usize| &m[i * self.stride..][..LEAF];
        for i in 0..LEAF {
            // SAFETY: the row lies in this product's block of C.
            let c = unsafe { &mut *self.c.add(i * self.stride).cast::<[f64; LEAF]>() };
            let a = row(self.a, i);
            for k in (0..LEAF).step_by(4) {
                let b = [row(self.b, k), row(self.b, k + 1), row(self.b, k + 2), row(self.b, k + 3)];
                for j in 0..LEAF {
                    c[j] += a[k] * b[0][j] + a[k + 1] * b[1][j] + a[k + 2] * b[2][j] + a[k + 3] * b[3][j];
                }
            }
        }
    }

    pub fn multiply(&self) {
        if self.order == LEAF {
            return self.leaf();
        }
        for half in 0..2 {
            (0..4).for_each(|quadrant| self.part(half, quadrant).multiply());
        }
    }

    pub fn par_multiply(&self) {
        if self.order == LEAF {
            return self.leaf();
        }
        for half in 0..2 {
            (0..4).into_par_iter().for_each(|quadrant| self.part(half, quadrant).par_multiply());
        }
    }
}

pub enum Uts {
    Geometric { seed: u32, depth: u32, log_miss: f64 },
    Binomial { seed: u32, q: f64, m: u32 },
}

pub struct Node {
    state: [u32; 5],
    depth: u32,
}

impl Node {
    fn child(&self, i: u32) -> Node {
        let [a, b, c, d, e] = self.state;
        Node { state: sha1::sum([a, b, c, d, e, i]), depth: self.depth + 1 }
    }
}

/// Adds two counts of nodes and greatest depth.
fn add(a: (u64, u32), b: (u64, u32)) -> (u64, u32) {
    (a.0 + b.0, a.1.max(b.1))
}

impl Uts {
    pub fn named(name: &str) -> Uts {
        let log_miss = (1.0 - 1.0 / 5.0f64).ln();
        match name {
            "t1" => Uts::Geometric { seed: 19, depth: 10, log_miss },
            "t1-small" => Uts::Geometric { seed: 19, depth: 6, log_miss },
            "t3" => Uts::Binomial { seed: 42, q: 0.124875, m: 8 },
            "t3-small" => Uts::Binomial { seed: 42, q: 0.11, m: 8 },
            "t3l" => Uts::Binomial { seed: 7, q: 0.200014, m: 5 },
            _ => panic!("unknown tree {name}"),
        }
    }

    pub fn root(&self) -> Node {
        let (Uts::Geometric { seed, .. } | Uts::Binomial { seed, .. }) = *self;
        Node { state: sha1::sum([0, 0, 0, 0, seed]), depth: 0 }
    }

    fn children(&self, node: &Node) -> u32 {
        let u = (node.state[4] & 0x7fff_ffff) as f64 / 2147483648.0;
        match *self {
            Uts::Geometric { depth, log_miss, .. } if node.depth < depth => (((1.0 - u).ln() / log_miss) as u32).min(100),
            Uts::Binomial { .. } if node.depth == 0 => 2000,
            Uts::Binomial { q, m, .. } if u < q => m,
            _ => 0,
        }
    }

    pub fn count(&self, node: &Node) -> (u64, u32) {
        (0..self.children(node)).map(|i| self.count(&node.child(i))).fold((1, node.depth), add)
    }

    pub fn par_count(&self, node: &Node) -> (u64, u32) {
        let own = (1, node.depth);
        match self.children(node) {
            0 => own,
            n => add(own, (0..n).into_par_iter().map(|i| self.par_count(&node.child(i))).reduce(|| (0, 0), add)),
        }
    }
}

pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e3779b97f4a7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58476d1ce4e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d049bb133111eb);
        z ^ z >> 31
    }
}

pub fn ints(pattern: &str, n: usize) -> Vec<i64> {
    let mut random = Random(1);
    match pattern {
        "random" => (0..n).map(|_| random.next() as i64).collect(),
        "sorted" => (0..n as i64).collect(),
        "reversed" => (0..n as i64).rev().collect(),
        "few" => (0..n).map(|_| (random.next() % 16) as i64).collect(),
        _ => panic!("unknown pattern {pattern}"),
    }
}

pub fn strings(n: usize) -> Vec<String> {
    let mut random = Random(1);
    (0..n).map(|_| format!("{:x}", random.next())).collect()
}

pub fn digest(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0, |h, word| (h.rotate_left(5) ^ word).wrapping_mul(0x9e3779b97f4a7c15))
}
