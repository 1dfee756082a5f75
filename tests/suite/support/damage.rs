//! Damages a file, mostly in ways that leave it readable far enough to matter.

use proptest::prelude::RngExt;
use proptest::test_runner::TestRng;

const NUMBERS: [&str; 9] = ["0", "1", "7", "-1", "1.E308", "1e-300", "NaN", "4294967296", "99999"];

pub fn damaged(file: &[u8], random: &mut TestRng) -> Vec<u8> {
    let mut file = file.to_vec();
    for _ in 0..random.random_range(1..6) {
        let [place, other] = [(); 2].map(|()| random.random_range(0..=file.len()));
        let number_at = |from: usize| {
            let start = from + file[from..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            start..start + file[start..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count()
        };
        let span = |from: usize, length: usize| from..file.len().min(from + length);
        let (range, replacement) = match random.random_range(0..40) {
            0 => (place..file.len(), Vec::new()),
            1 => (span(place, 200), Vec::new()),
            2 => (place..place, file[span(other, 200)].to_vec()),
            3..8 => (span(place, 1), vec![random.random()]),
            8..22 => (number_at(place), NUMBERS[random.random_range(0..NUMBERS.len())].into()),
            _ => (number_at(place), file[number_at(other)].to_vec()),
        };
        file.splice(range, replacement);
    }
    file
}
