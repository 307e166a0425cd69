// Counts lines, for a job that never looks at them.
import { INPUT } from './shared';

/** A lane of a sum is one byte, so it is emptied before it can overflow. */
const BYTES_PER_SUM: usize = 255 * 16;

/**
 * Counts the line endings in INPUT. A CRLF is one ending, and so is a CR at the very end. The two characters are
 * parameters because V8 would build a constant vector again in each turn of the loop.
 */
export function countEndings(length: usize, lf: u32, cr: u32): i32 {
  const end = INPUT + length;
  // The last load reads past the input, and must find no endings there.
  v128.store(end, i8x16.splat(0));
  const lineFeeds = i8x16.splat(<i8>lf);
  const returns = i8x16.splat(<i8>cr);
  let endings = 0;
  for (let start = INPUT; start < end; start += BYTES_PER_SUM) {
    const stop = min(end, start + BYTES_PER_SUM);
    let sums = i8x16.splat(0);
    for (let address = start; address < stop; address += 16) {
      const bytes = v128.load(address);
      const loneReturns = v128.andnot(i8x16.eq(bytes, returns), i8x16.eq(v128.load(address, 1), lineFeeds));
      // A lane that matches is -1.
      sums = i8x16.sub(sums, v128.or(i8x16.eq(bytes, lineFeeds), loneReturns));
    }
    endings += sumOfLanes(sums);
  }
  return endings;
}

@inline
function sumOfLanes(bytes: v128): i32 {
  const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(bytes));
  const firstHalf = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
  return firstHalf + i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
}
