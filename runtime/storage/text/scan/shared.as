// What the JSON and CSV scanners share. These files are AssemblyScript, and `npm run generate` compiles them.
//
// A scanner reads rows from INPUT until it meets anything unusual, and leaves that row to the general reader. For each
// value that the job uses, it puts a slot of two integers on the TAPE, and it gathers the strings in TEXT.

export const INPUT_BYTES: usize = 128 * 1024;
export const PLAN_BYTES: usize = 64 * 1024;
/** Loads and stores of 16 bytes may run this far past the end of an area. */
const PADDING: usize = 64;
const TAPE_BYTES: usize = 1024 * 1024;

/** Address 0 is not used, so that it can stand for a failure. */
export const PLAN: usize = PADDING;
export const INPUT: usize = PLAN + PLAN_BYTES + PADDING;
export const TEXT: usize = INPUT + INPUT_BYTES + PADDING;
/** The values that are left to `JSON.parse`, as one array. */
export const NESTED: usize = TEXT + INPUT_BYTES + PADDING;
/** A number takes at least two bytes of the input. */
export const DOUBLES: usize = NESTED + INPUT_BYTES + PADDING;
/** The slots of arrays' items. Each slot, and the one that heads an array, stands for at least one byte of the input. */
export const ITEMS: usize = DOUBLES + 4 * INPUT_BYTES + PADDING;
export const TAPE: usize = ITEMS + 8 * INPUT_BYTES + PADDING;
export const TAPE_END: usize = TAPE + TAPE_BYTES;

export const LF: u32 = 10;
export const CR: u32 = 13;

/** What the last scan found. */
export let rowCount: i32 = 0;
export let textEnd: usize = 0;
/** The length of TEXT as a JavaScript string. */
export let textLength: i32 = 0;

/** The line feed after the input ends every search. */
export function startScan(length: usize): void {
  store<u8>(INPUT + length, LF);
  rowCount = 0;
  textEnd = TEXT;
  textLength = 0;
}

@inline
export function countRow(): void {
  rowCount++;
}

@inline
export function byteAt(address: usize): u32 {
  return load<u8>(address);
}

@inline
export function setSlot(slot: usize, first: i32, second: i32): void {
  store<i32>(slot, first);
  store<i32>(slot, second, 4);
}

/** Adds valid UTF-8 to TEXT. */
@inline
export function appendText(start: usize, end: usize): void {
  const length = end - start;
  const target = textEnd;
  let highBits = 0;
  for (let offset: usize = 0; offset < length; offset += 16) {
    const bytes = v128.load(start + offset);
    v128.store(target + offset, bytes);
    highBits |= i8x16.bitmask(bytes);
  }
  textEnd = target + length;
  textLength += highBits == 0 ? <i32>length : utf16Length(start, end);
}

function utf16Length(start: usize, end: usize): i32 {
  let length = 0;
  for (let address = start; address < end; address += 16) {
    const bytes = v128.load(address);
    const inside = end - address >= 16 ? 0xffff : (1 << <i32>(end - address)) - 1;
    // Every byte but a continuation starts a character, and a character of four bytes is a surrogate pair.
    const starts = i8x16.bitmask(i8x16.gt_s(bytes, i8x16.splat(-65)));
    const pairs = i8x16.bitmask(i8x16.ge_u(bytes, i8x16.splat(<i8>0xf0)));
    length += popcnt(starts & inside) + popcnt(pairs & inside);
  }
  return length;
}
