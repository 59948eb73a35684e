//! The workloads in serial Rust and with Rayon. The arguments and the protocol
//! are those of child.go.

mod leaves;
mod sha1;
mod workloads;

use rayon::prelude::*;
use std::hint::black_box;
use std::io::BufRead;
use std::time::Instant;
use workloads::*;

/// Room for the 17,844 levels of UTS T3L. Only the pages in use are resident.
const STACK: usize = 1 << 30;

#[repr(C)]
#[derive(Default)]
struct Timespec {
    seconds: std::ffi::c_long,
    nanoseconds: std::ffi::c_long,
}

extern "C" {
    fn clock_gettime(clock: i32, time: *mut Timespec) -> i32;
}

fn cpu_seconds() -> f64 {
    const CLOCK_PROCESS_CPUTIME_ID: i32 = 2;
    let mut time = Timespec::default();
    // SAFETY: time is a live timespec.
    unsafe { clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.seconds as f64 + time.nanoseconds as f64 * 1e-9
}

/// Answers requests. `timed` is one call; `answer` is given its result.
fn serve<S>(
    mut state: S,
    reset: impl Fn(&mut S),
    timed: impl Fn(&mut S) -> u64,
    answer: impl Fn(&mut S, u64) -> u64,
) {
    for line in std::io::stdin().lock().lines() {
        let calls: usize = line.unwrap().parse().unwrap();
        reset(&mut state);
        let (cpu, start) = (cpu_seconds(), Instant::now());
        let result = timed(black_box(&mut state));
        for _ in 1..calls {
            assert_eq!(timed(black_box(&mut state)), result);
        }
        let (wall, cpu) = (start.elapsed().as_secs_f64(), cpu_seconds() - cpu);
        let answer = answer(&mut state, result);
        println!(r#"{{"wall":{wall},"cpu":{cpu},"answer":{answer}}}"#);
    }
}

fn serve_pure<S>(input: S, timed: impl Fn(&S) -> u64) {
    serve(input, |_| {}, |s| timed(s), |_, result| result);
}

fn serve_sort<T: Ord + Send>(parallel: bool, input: impl Fn() -> Vec<T>, hash: impl Fn(&[T]) -> u64) {
    let reset = |s: &mut Vec<T>| {
        *s = Vec::new();
        *s = input();
    };
    let sort = |s: &mut Vec<T>| {
        if parallel {
            s.par_sort_unstable()
        } else {
            s.sort_unstable()
        }
        0
    };
    serve(Vec::new(), reset, sort, |s, _| hash(s));
}

fn serve_loop(parallel: bool, size: usize) {
    let reset = |x: &mut Vec<f64>| x.iter_mut().enumerate().for_each(|(i, x)| *x = i as f64);
    let relax = |x: &mut Vec<f64>| {
        if parallel {
            x.par_iter_mut().for_each(|x| *x = *x * 0.5 + 1.0)
        } else {
            x.iter_mut().for_each(|x| *x = *x * 0.5 + 1.0)
        }
        0
    };
    serve(vec![0.0; size], reset, relax, |x, _| {
        reset(x);
        relax(x);
        digest(x.iter().map(|x| x.to_bits()))
    });
}

fn serve_matmul(parallel: bool, order: usize) {
    let mut random = Random(1);
    let mut fill = || (0..order * order).map(|_| (random.next() % 16) as f64).collect::<Vec<_>>();
    let (a, b) = (fill(), fill());
    let multiply = |c: &mut Vec<f64>| {
        let product = Product::new(c, &a, &b, order);
        if parallel {
            product.par_multiply()
        } else {
            product.multiply()
        }
        0
    };
    serve(vec![0.0; order * order], |c| c.fill(0.0), multiply, |c, _| digest(c.iter().map(|x| x.to_bits())));
}

fn serve_leaves(form: &str, size: usize, rounds: usize) {
    let fill = if form == "nested" { leaves::nested_loop } else { leaves::flat_group };
    let timed = |out: &mut Vec<u64>| {
        fill(out, rounds);
        0
    };
    serve(vec![0; size], |out| out.fill(0), timed, |out, _| digest(out.iter().copied()));
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let (kind, shape, size) = (args[2].as_str(), args[3].as_str(), args[4].parse::<usize>().unwrap());
    let parallel = args[1] != "serial";
    if parallel {
        rayon::ThreadPoolBuilder::new().stack_size(STACK).build_global().unwrap();
    }
    match kind {
        "fib" => serve_pure(size as u64, |&n| if parallel { par_fib(n) } else { fib(n) }),
        "nqueens" => serve_pure(Board::new(size), |b| if parallel { b.par_solutions() } else { b.solutions() }),
        "skynet" => serve_pure(size as u64, |&n| if parallel { par_skynet(0, n) } else { skynet(0, n) }),
        "tree" => serve_pure(Tree::new(size, &mut 0), |t| if parallel { t.par_sum() } else { t.sum() }),
        "uts" => serve_pure(Uts::named(shape), |tree| {
            let (nodes, depth) = if parallel { tree.par_count(&tree.root()) } else { tree.count(&tree.root()) };
            nodes * 100_000 + depth as u64
        }),
        "matmul" => serve_matmul(parallel, size),
        "sort" => serve_sort(parallel, || ints(shape, size), |s| digest(s.iter().map(|&x| x as u64))),
        "strings" => serve_sort(parallel, || strings(size), |s| digest(s.iter().map(|s| digest(s.bytes().map(u64::from))))),
        "loop" => serve_loop(parallel, size),
        "leaves" => serve_leaves(&args[1], size, args[5].parse().unwrap()),
        _ => panic!("unknown workload {kind}"),
    }
}
