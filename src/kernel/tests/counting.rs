use super::*;

#[test]
fn the_alphabet_is_completed_with_exactly_the_missing_bytes() {
    let mut rng = Rng::with_seed(73);
    for stranger in 0..=u8::MAX {
        let highest = rng.u8(..);
        let mut bytes: Vec<u8> =
            (0..rng.usize(600..3000)).map(|_| rng.u8(..=highest) / 4 * 4).collect();
        let sample = histogram(&bytes[..500]);
        let at = rng.usize(500..bytes.len());
        bytes[at] = stranger;
        let mut expected = sample;
        bytes
            .iter()
            .for_each(|&byte| expected[usize::from(byte)] = sample[usize::from(byte)].max(1));
        for cpu in cpus() {
            let mut counts = sample;
            complete_alphabet(cpu, &Guarded::ending(&bytes), &mut counts);
            assert_eq!(counts, expected);
        }
    }
}

#[test]
fn rare_bytes_are_found_within_their_span_unless_it_is_too_long() {
    let mut rng = Rng::with_seed(76);
    for _ in 0..200 {
        let mut bytes = Vec::from_iter((0..rng.usize(3000..6000)).map(|_| rng.u8(..4) * 60));
        let places = [rng.usize(..bytes.len()), rng.usize(..bytes.len())];
        places.iter().for_each(|&at| bytes[at] = rng.u8(..) | 1);
        let (counts, bytes) = (histogram(&bytes), Guarded::ending(&bytes));
        let span = |least: u32, max_len: usize| {
            agreed(cpus().into_iter().map(|cpu| span_of_rare(cpu, &bytes, &counts, least, max_len)))
        };
        let (found, distance) = (span(3, bytes.len()).unwrap(), places[0].abs_diff(places[1]));
        assert!(places.iter().all(|at| found.contains(at)) && found.len() < distance + 512);
        assert_eq!((span(3, distance), span(1, bytes.len())), (None, None));
    }
}

#[test]
fn each_exception_to_a_run_is_visited_in_order() {
    let mut rng = Rng::with_seed(75);
    for len in 0..200 {
        let bytes: Vec<u8> =
            (0..len).map(|_| rng.u8(..=len as u8 / 50).saturating_sub(1)).collect();
        let expected = Vec::from_iter((0..len).filter(|&at| bytes[at] != 0));
        for cpu in cpus() {
            let mut visited = Vec::new();
            for_each_other(cpu, &Guarded::ending(&bytes), 0, |at| visited.push(at));
            assert_eq!(visited, expected);
        }
    }
}

#[test]
fn statistics_are_close_to_the_truth_and_the_same_for_every_cpu() {
    let mut rng = Rng::with_seed(74);
    for _ in 0..50 {
        let mut bytes = symbols(&mut rng);
        bytes.truncate(32 << 10);
        let mut places = PositionCounts::new();
        places.add(&bytes);
        let (total, spread) = agreed(cpus().into_iter().map(|cpu| {
            let total = places.total(cpu);
            (total, HistogramStats::of(cpu, &total))
        }));

        let counts = Counts::of(&bytes);
        assert!(total.into_iter().map(u64::from).eq(counts.iter()));
        assert_eq!(
            (spread.total as usize, spread.distinct as usize),
            (bytes.len(), counts.present().count())
        );
        let logs: f64 =
            counts.present().map(|(_, count)| count as f64 * (count as f64).log2()).sum();
        assert!((f64::from(spread.sum_of_c_log_c) - logs).abs() < 2e-4 * bytes.len() as f64);
    }
}
