//! Aggregates against values that Java gives, and sums against exact decimal arithmetic.

use num_bigint::BigInt;

use super::Aggregator::*;
use super::*;

fn of(aggregator: Aggregator, ty: Type, values: impl IntoIterator<Item = Bits>) -> Option<Bits> {
    let mut accumulator = Accumulator::new(aggregator, Some(ty));
    values.into_iter().for_each(|value| accumulator.add(value, None, 1));
    accumulator.result().unwrap()
}

#[track_caller]
fn assert_gives<Value: Primitive>(aggregator: Aggregator, ty: Type, values: &[Value], result: impl Primitive) {
    assert_eq!(of(aggregator, ty, values.iter().map(|value| value.encode())), Some(result.encode()));
}

#[test]
fn only_count_and_sum_have_a_result_for_nothing() {
    for ty in [Type::Int, Type::Long, Type::Float, Type::Double] {
        let results = [Count, Sum, Average, Minimum, Maximum].map(|aggregator| of(aggregator, ty, []));
        assert_eq!(results, [Some(0), Some(0), None, None, None]);
    }
}

#[test]
fn a_count_may_pass_the_largest_int_and_return() {
    let mut count = Accumulator::new(Count, None);
    count.add(0, None, 1 << 31);
    assert_eq!(count.result(), Err(Fault::Overflow));
    count.add(0, None, -1);
    assert_eq!(count.result(), Ok(Some(i32::MAX.encode())));
    count.add(0, None, -(1 << 31));
    assert_eq!(count.result(), Err(Fault::Inconsistent));
}

#[test]
fn integer_sums_wrap_and_their_averages_do_not() {
    assert_gives(Sum, Type::Byte, &[127, 1], -128);
    assert_gives(Sum, Type::Short, &[-32_768, -1], 32_767);
    assert_gives(Sum, Type::Int, &[i32::MAX, 1], i32::MIN);
    assert_gives(Sum, Type::Long, &[i64::MIN, -1], i64::MAX);
    assert_gives(Average, Type::Int, &[-3, 2], -0.5);
    assert_gives(Average, Type::Long, &[i64::MIN; 3], i64::MIN as f64);
}

#[test]
fn float_sums_round_once() {
    let (half_step, least) = (f64::EPSILON / 2.0, f64::from_bits(1));
    assert_gives(Sum, Type::Double, &[0.1; 10], 1.0);
    assert_gives(Sum, Type::Double, &[1e300, 1.5, -1e300], 1.5);
    assert_gives(Sum, Type::Double, &[1.0, half_step], 1.0);
    assert_gives(Sum, Type::Double, &[1.0, half_step, least], 1.0 + f64::EPSILON);
    assert_gives(Sum, Type::Double, &[-1.0, -3.0 * half_step, least], -1.0 - f64::EPSILON);
    assert_gives(Sum, Type::Double, &[f64::MIN_POSITIVE, -least], f64::MIN_POSITIVE.next_down());
    assert_gives(Sum, Type::Double, &[f64::MAX, f64::MAX], f64::INFINITY);
    assert_gives(Sum, Type::Double, &[f64::MAX, f64::MAX, least, f64::MIN], f64::MAX);
    assert_gives(Sum, Type::Double, &[-0.0], 0.0);
    assert_gives(Sum, Type::Float, &[1.0, f32::EPSILON / 2.0, 1e-40], 1.0 + f32::EPSILON);
    assert_gives(Sum, Type::Float, &[f32::MIN, f32::MIN], f32::NEG_INFINITY);
    assert_gives(Average, Type::Float, &[f32::MAX, f32::MAX], f64::from(f32::MAX));
}

#[test]
fn infinities_and_nans_leave_no_trace() {
    let mut sum = Accumulator::new(Sum, Some(Type::Double));
    let (up, down, nan) = (f64::INFINITY, f64::NEG_INFINITY, f64::NAN);
    let steps =
        [(2.5, 1, 2.5), (up, 2, up), (down, 1, nan), (up, -2, down), (nan, 1, nan), (down, -1, nan), (nan, -1, 2.5)];
    for (value, weight, result) in steps {
        sum.add(value.encode(), None, weight);
        assert_eq!(sum.result(), Ok(Some(result.encode())));
    }
}

/// The standard library prints all digits of a double, and rounds correctly when it parses.
#[test]
fn float_sums_agree_with_decimal_arithmetic() {
    let scaled = |value: f64| format!("{value:.1074}").replace('.', "").parse::<BigInt>().unwrap();
    let mut state = 1_u64;
    let mut within = |range: std::ops::Range<u64>| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        range.start + ((u128::from(state) * u128::from(range.end - range.start)) >> 64) as u64
    };
    for exponents in [0..3, 0..120, 1000..1030, 960..1100, 2040..2047, 0..2047] {
        let (mut sum, mut exact) = (Accumulator::new(Sum, Some(Type::Double)), BigInt::ZERO);
        let mut held = Vec::<(f64, i64)>::new();
        for step in 0..400 {
            let position = within(0..8) as usize;
            let (value, weight) = if position < held.len() {
                let (value, weight) = held.swap_remove(position);
                (value, -weight)
            } else {
                let bits = within(0..2) << 63 | within(exponents.clone()) << 52 | within(0..1 << 52);
                held.push((f64::from_bits(bits), if step % 9 == 0 { within(1..1 << 58) as i64 } else { 1 }));
                held[held.len() - 1]
            };
            sum.add(value.encode(), None, weight);
            exact += scaled(value) * weight;
            assert_eq!(sum.result(), Ok(Some(format!("{exact}e-1074").parse::<f64>().unwrap().encode())));
        }
    }
}

#[test]
fn ordinary_values_take_little_room() {
    assert!(size_of::<Accumulator>() <= 48);
    let mut sum = Accumulator::new(Sum, Some(Type::Double));
    let empty = sum.bytes();
    for (value, weight) in [(0.001, 1000), (1e300, 1), (19.99, 7), (1e300, -1), (1e9, 1)] {
        sum.add(value.encode(), None, weight);
    }
    assert_eq!(sum.bytes(), empty);
}

/// Takes the values away from either end, and expects each to be the extreme in its turn.
fn assert_ascending(ty: Type, values: &[(Bits, Option<Arc<str>>)]) {
    for (aggregator, order) in [(Minimum, Vec::from_iter(values)), (Maximum, values.iter().rev().collect())] {
        let mut extreme = Accumulator::new(aggregator, Some(ty));
        values.iter().for_each(|(value, text)| extreme.add(*value, text.as_ref(), 2));
        for (value, text) in order.into_iter().flat_map(|value| [value; 2]) {
            assert_eq!(extreme.result(), Ok(Some(*value)), "{ty} {text:?}");
            extreme.add(*value, text.as_ref(), -1);
        }
        assert_eq!((extreme.is_empty(), extreme.result()), (true, Ok(None)));
    }
}

#[test]
fn extremes_of_numbers_follow_java() {
    let doubles = [f64::NEG_INFINITY, -2.5, -1.0, -0.0, 0.0, 1e30, f64::INFINITY, f64::NAN];
    assert_ascending(Type::Double, &doubles.map(|value| (value.encode(), None)));
    assert_ascending(Type::Float, &doubles.map(|value| ((value as f32).encode(), None)));
    for ty in [Type::Byte, Type::Short, Type::Int] {
        assert_ascending(ty, &[-128, -1, 0, 127].map(|value| (value.encode(), None)));
    }
    for ty in [Type::Long, Type::Date] {
        assert_ascending(ty, &[i64::MIN, -1, 0, 1 << 31, i64::MAX].map(|value| (value.encode(), None)));
    }
    assert_ascending(Type::Char, &[(0, None), (0x7FFF, None), (0xFFFF, None)]);
}

#[test]
fn extremes_of_texts_follow_java() {
    let assert_texts = |ty, texts: &[&str]| {
        assert_ascending(ty, &Vec::from_iter((0..100).rev().zip(texts.iter().map(|&text| Some(text.into())))));
    };
    assert_texts(
        Type::String,
        &["", "10", "9", "Z", "a", "ab", "é", "\u{D7FF}", "\u{10000}", "\u{10FFFF}", "\u{E000}", "\u{FFFF}"],
    );
    assert_texts(Type::BigInteger, &["-10", "-9", "0", "9", "100000000000000000000000"]);
    assert_texts(
        Type::BigDecimal,
        &["-1E+2000000000", "-3", "1E-2000000000", "1.0", "1.00", "9", "1E+1", "1E+2000000000"],
    );
}

#[test]
fn an_extreme_that_was_never_added_is_inconsistent() {
    let mut minimum = Accumulator::new(Minimum, Some(Type::Int));
    minimum.add(5, None, 2);
    minimum.add(3, None, -1);
    assert_eq!(minimum.result(), Err(Fault::Inconsistent));
}
