//! Large arrays and structures keep the meaning of values, although the driver avoids copying them.

use crate::support::*;

/// The first size is copied word by word where a copy is needed, and the second as a whole.
const SIZES: [u32; 2] = [70, 300];

fn assert_computes_at_each_size(source: &str, expected: impl Fn(u32, u32) -> u32) -> Result<()> {
    for size in SIZES {
        let fill = "void fill(out uint a[N], uint i) { for (uint k = 0; k < N; k++) a[k] = 1000 * i + k; }";
        let source = format!("#define N {size}\n{fill}\n{source}");
        assert_computes(&source, |i| expected(size, i))?;
        // A lone invocation keeps its variables in another layout.
        assert_eq!(evaluate::<u32>(&gpu(), "uint", 1, &source, &[])?, [expected(size, 0)], "{source}");
    }
    Ok(())
}

#[test]
fn a_callee_changes_only_its_own_copy() -> Result<()> {
    let source = "
        uint bump(uint a[N], uint k) { a[k % N] += 7; return a[k % N] + a[(k + 1) % N]; }
        uint f(uint i) { uint a[N]; fill(a, i); return bump(a, i) + bump(a, i) + a[i % N]; }";
    assert_computes_at_each_size(source, |n, i| 5000 * i + 14 + 3 * (i % n) + 2 * ((i + 1) % n))
}

#[test]
fn a_copy_keeps_what_its_source_held() -> Result<()> {
    let source = "
        uint f(uint i) {
            uint a[N], sum = 0;
            fill(a, i);
            uint b[N] = a;
            for (uint turn = 0; turn < i % 3 + 1; turn++) {
                sum += b[i % N];
                a[i % N] = 5;
                if (i % 2 == 1) b = a;
            }
            return sum;
        }";
    assert_computes_at_each_size(source, |n, i| {
        let first = 1000 * i + i % n;
        first + i % 3 * if i % 2 == 1 { 5 } else { first }
    })
}

#[test]
fn rows_are_copied_at_each_invocations_own_index_and_returned() -> Result<()> {
    let source = "
        struct Rows { uint tag; uint rows[3][N]; };
        uint[N] row(const Rows from, uint k) { return from.rows[k]; }
        uint f(uint i) {
            Rows r;
            r.tag = 9;
            for (uint k = 0; k < 3; k++) fill(r.rows[k], k);
            r.rows[i % 3] = r.rows[(i + 1) % 3];
            uint a[N] = i % 2 == 0 ? row(r, i % 3) : row(r, (i + 2) % 3);
            return a[i % N] + r.tag + uint(a == r.rows[(i + 1) % 3]);
        }";
    assert_computes_at_each_size(source, |n, i| {
        i % n + if i % 2 == 0 { 1000 * ((i + 1) % 3) + 10 } else { 1000 * ((i + 2) % 3) + 9 }
    })
}

#[test]
fn a_constant_table_is_not_changed_through_a_copy() -> Result<()> {
    for size in SIZES {
        let entries: Vec<String> = table(size, |k| (k * k).to_string());
        let source = format!(
            "const uint SQUARES[] = {{ {} }};
            uint f(uint i) {{
                uint own[] = SQUARES;
                own[i % {size}] = 0;
                return SQUARES[i % {size}] + own[i % {size}] + own[(i + 1) % {size}];
            }}",
            entries.join(", ")
        );
        assert_computes(&source, |i| (i % size).pow(2) + ((i + 1) % size).pow(2))?;
    }
    Ok(())
}

/// Word by word, this would come to twice the limit on a shader's size.
#[test]
fn thousands_of_uses_of_a_large_array_compile() -> Result<()> {
    let source = format!(
        "uint pick(uint a[4096], uint k) {{ return a[k % 4096]; }}
        uint f(uint i) {{
            uint a[4096];
            for (uint k = 0; k < 4096; k++) a[k] = k + 3;
            {}
            return i;
        }}",
        "i = pick(a, i);".repeat(2048)
    );
    assert_computes(&source, |i| (i + 3 * 2048 - 3) % 4096 + 3)
}
