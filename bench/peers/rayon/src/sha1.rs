//! SHA-1 of a message that fits one block. Like Go's crypto/sha1, it uses the
//! SHA instructions of an x86 processor that has them.

const START: [u32; 5] = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];

/// Hashes up to 13 big-endian words.
pub fn sum<const N: usize>(message: [u32; N]) -> [u32; 5] {
    let mut block = [0; 16];
    block[..N].copy_from_slice(&message);
    block[N] = 1 << 31;
    block[15] = 32 * N as u32;
    let state = rounds(block);
    std::array::from_fn(|i| state[i].wrapping_add(START[i]))
}

fn rounds(mut w: [u32; 16]) -> [u32; 5] {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("sha") {
        // SAFETY: the processor has the instructions.
        return unsafe { hardware_rounds(w) };
    }
    let [mut a, mut b, mut c, mut d, mut e] = START;
    for i in 0..80 {
        if i >= 16 {
            w[i % 16] = (w[(i - 3) % 16] ^ w[(i - 8) % 16] ^ w[(i - 14) % 16] ^ w[i % 16]).rotate_left(1);
        }
        let (f, k) = match i / 20 {
            0 => (b & c | !b & d, 0x5a827999),
            1 => (b ^ c ^ d, 0x6ed9eba1),
            2 => (b & c | b & d | c & d, 0x8f1bbcdc),
            _ => (b ^ c ^ d, 0xca62c1d6),
        };
        let next = [f, e, k, w[i % 16]].into_iter().fold(a.rotate_left(5), u32::wrapping_add);
        (a, b, c, d, e) = (next, a, b.rotate_left(30), c, d);
    }
    [a, b, c, d, e]
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "sha")]
unsafe fn hardware_rounds(block: [u32; 16]) -> [u32; 5] {
    use std::arch::x86_64::*;
    let pack = |w: &[u32]| _mm_set_epi32(w[0] as i32, w[1] as i32, w[2] as i32, w[3] as i32);
    let mut w = [pack(&block), pack(&block[4..]), pack(&block[8..]), pack(&block[12..])];
    let mut abcd = pack(&START);
    let mut e = _mm_add_epi32(pack(&[START[4], 0, 0, 0]), w[0]);
    let mut before = abcd;
    macro_rules! twenty_rounds {
        ($function:literal) => {
            for _ in 0..5 {
                before = abcd;
                abcd = _mm_sha1rnds4_epu32(abcd, e, $function);
                w = [w[1], w[2], w[3], _mm_sha1msg2_epu32(_mm_xor_si128(_mm_sha1msg1_epu32(w[0], w[1]), w[2]), w[3])];
                e = _mm_sha1nexte_epu32(before, w[0]);
            }
        };
    }
    twenty_rounds!(0);
    twenty_rounds!(1);
    twenty_rounds!(2);
    twenty_rounds!(3);
    let [d, c, b, a]: [u32; 4] = std::mem::transmute(abcd);
    let before: [u32; 4] = std::mem::transmute(before);
    [a, b, c, d, before[3].rotate_left(30)]
}
