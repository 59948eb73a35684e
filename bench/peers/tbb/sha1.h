// SHA-1 of a message that fits one block. Like Go's crypto/sha1, it uses the
// SHA instructions of an x86 processor that has them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace sha1 {

using State = std::array<uint32_t, 5>;
using Block = std::array<uint32_t, 16>;

constexpr State start = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};

#ifdef __x86_64__
[[gnu::target("sha,sse4.1")]] inline State hardware_rounds(const Block& m) {
    __m128i w[4];
    for (int i = 0; i < 4; i++) w[i] = _mm_set_epi32(m[4 * i], m[4 * i + 1], m[4 * i + 2], m[4 * i + 3]);
    __m128i abcd = _mm_set_epi32(start[0], start[1], start[2], start[3]), before = abcd;
    __m128i e = _mm_add_epi32(_mm_set_epi32(start[4], 0, 0, 0), w[0]);
#pragma GCC unroll 20
    for (int i = 0; i < 20; i++) {
        before = abcd;
        abcd = i < 5    ? _mm_sha1rnds4_epu32(abcd, e, 0)
               : i < 10 ? _mm_sha1rnds4_epu32(abcd, e, 1)
               : i < 15 ? _mm_sha1rnds4_epu32(abcd, e, 2)
                        : _mm_sha1rnds4_epu32(abcd, e, 3);
        __m128i mixed = _mm_xor_si128(_mm_sha1msg1_epu32(w[i % 4], w[(i + 1) % 4]), w[(i + 2) % 4]);
        w[i % 4] = _mm_sha1msg2_epu32(mixed, w[(i + 3) % 4]);
        e = _mm_sha1nexte_epu32(before, w[(i + 1) % 4]);
    }
    auto words = std::bit_cast<std::array<uint32_t, 4>>(abcd);
    return {words[3], words[2], words[1], words[0], std::rotl(uint32_t(_mm_extract_epi32(before, 3)), 30)};
}
#endif

inline State rounds(Block w) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("sha")) return hardware_rounds(w);
#endif
    auto [a, b, c, d, e] = start;
#pragma GCC unroll 80
    for (int i = 0; i < 80; i++) {
        if (i >= 16) w[i % 16] = std::rotl(w[(i - 3) % 16] ^ w[(i - 8) % 16] ^ w[(i - 14) % 16] ^ w[i % 16], 1);
        uint32_t f = i < 20   ? ((b & c) | (~b & d)) + 0x5a827999
                     : i < 40 ? (b ^ c ^ d) + 0x6ed9eba1
                     : i < 60 ? ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc
                              : (b ^ c ^ d) + 0xca62c1d6;
        uint32_t next = std::rotl(a, 5) + f + e + w[i % 16];
        e = d, d = c, c = std::rotl(b, 30), b = a, a = next;
    }
    return {a, b, c, d, e};
}

// Hashes up to 13 big-endian words.
template <size_t N>
State sum(const uint32_t (&message)[N]) {
    Block block{};
    std::copy_n(message, N, block.begin());
    block[N] = 1u << 31;
    block[15] = 32 * N;
    State state = rounds(block);
    for (int i = 0; i < 5; i++) state[i] += start[i];
    return state;
}

}  // namespace sha1
