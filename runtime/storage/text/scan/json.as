// Checks lines of JSON against the whole grammar, and picks out the values that the job uses.
//
// PLAN is the tree of those values that formats/json/scan-plan.ts makes, and its node 0 is the row. A row has a slot
// for each node.
// Functions that take an address return the address after what they read, or 0 to leave the line to the general reader.
import { appendText, byteAt, countRow, CR, DOUBLES, INPUT, LF, NESTED, PLAN, setSlot, startScan } from './shared';
import { ITEMS, TAPE, TAPE_END, textLength } from './shared';

// A slot is a string's start and end in TEXT, or one of these and a number.
export const ABSENT: i32 = -1;
/** The number is the value. */
export const INTEGER: i32 = -2;
/** The number is an index into DOUBLES. */
export const DOUBLE: i32 = -3;
/** The number is an index into the array in NESTED. */
export const PARSED: i32 = -4;
/** The members are in the slots of the node's children. */
export const OBJECT: i32 = -5;
/** The number is 0 for false and 1 for true. */
export const BOOLEAN: i32 = -6;
export const NULL: i32 = -7;
/**
 * The number is the index in ITEMS of the slot that heads an array. That slot holds INTEGER or DOUBLE if all the items
 * are such numbers, or else LIST, and then their count. The items' slots follow it.
 */
export const LIST: i32 = -8;

/** Where the array in NESTED ends, before its closing bracket. */
export let nestedEnd: usize = 0;
/** Whether NESTED may hold an integer that a double would round. */
export let hasLongInteger: bool = false;
export let doubleCount: i32 = 0;
export let itemsEnd: usize = 0;

const DEEPEST = 200;
// A node is five integers. Its name is given by an offset in PLAN and a length.
const NODE_BYTES: usize = 20;
const KIND: usize = 0;
const FIRST_CHILD: usize = 4;
const CHILD_COUNT: usize = 8;
const NAME: usize = 12;
const NAME_LENGTH: usize = 16;
const PICKED: usize = 1;
const SHAPED: usize = 2;
/** So many digits always fit a double's 53 bits. */
const EXACT_DIGITS: usize = 15;

const TAB: u32 = 9;
const SPACE: u32 = 32;
const QUOTE: u32 = 34;
const PLUS: u32 = 43;
const COMMA: u32 = 44;
const MINUS: u32 = 45;
const POINT: u32 = 46;
const ZERO: u32 = 48;
const COLON: u32 = 58;
const OPEN_ARRAY: u32 = 91;
const BACKSLASH: u32 = 92;
const CLOSE_ARRAY: u32 = 93;
const OPEN_OBJECT: u32 = 123;
const CLOSE_OBJECT: u32 = 125;
const LOWER_CASE_BIT: u32 = 32;
// Four letters each, read as one little-endian integer.
const WORD_TRUE: u32 = 0x65757274;
const WORD_FALS: u32 = 0x736c6166;
const WORD_NULL: u32 = 0x6c6c756e;

let nestedCount: i32 = 0;
let sawEscape: bool = false;
let sawLongInteger: bool = false;

/** Returns how many bytes it took. It stops at a blank line unless `skipsBlankLines` is set. */
export function scanJson(length: usize, nodeCount: usize, skipsBlankLines: bool): usize {
  startScan(length);
  nestedEnd = NESTED;
  nestedCount = 0;
  doubleCount = 0;
  itemsEnd = ITEMS;
  hasLongInteger = false;
  const end = INPUT + length;
  const rowBytes = nodeCount * 8;
  let lineStart = INPUT;
  let row = TAPE;

  while (lineStart < end && row + rowBytes <= TAPE_END) {
    let address = skipSpace(lineStart);
    const isBlank = isLineEnding(byteAt(address));
    if (isBlank && !skipsBlankLines) break;
    if (!isBlank) {
      for (let slot = row; slot < row + rowBytes; slot += 8) store<i32>(slot, ABSENT);
      address = takeValue(address, 0, row);
      if (address == 0) break;
      address = skipSpace(address);
    }
    // The line feed after the input also keeps a last CR from being parted from an LF that follows it in the file.
    if (byteAt(address) == CR && byteAt(address + 1) == LF) address++;
    if (address >= end || !isLineEnding(byteAt(address))) break;
    lineStart = address + 1;
    if (isBlank) continue;
    countRow();
    row += rowBytes;
  }
  return lineStart - INPUT;
}

/** Reads a value into the slot of a node. */
function takeValue(start: usize, node: usize, row: usize): usize {
  const slot = row + node * 8;
  const first = byteAt(start);
  // A repeated name is rare, and would have to clear the slots below it.
  if (load<i32>(slot) != ABSENT) return 0;
  if (first == OPEN_OBJECT && fieldOf(node, KIND) == PICKED) {
    setSlot(slot, OBJECT, 0);
    return takePickedMembers(start, node, row);
  }
  if (first == OPEN_OBJECT && fieldOf(node, KIND) == SHAPED) {
    const nestedEndBefore = nestedEnd;
    const nestedCountBefore = nestedCount;
    const objectEnd = takeShapedMembers(start, node, row);
    if (objectEnd != 0) {
      setSlot(slot, OBJECT, 0);
      return objectEnd;
    }
    // The whole object goes to NESTED, which has room for each byte only once.
    nestedEnd = nestedEndBefore;
    nestedCount = nestedCountBefore;
  }

  if (first == OPEN_ARRAY) {
    const listEnd = takeList(start, slot);
    if (listEnd != 0) return listEnd;
  }

  sawEscape = false;
  sawLongInteger = false;
  const end = skipValue(start, 0);
  if (end == 0) return 0;
  if (!takeScalar(start, end, slot)) {
    store<u8>(nestedEnd, nestedCount == 0 ? OPEN_ARRAY : COMMA);
    for (let offset: usize = 0; offset < end - start; offset += 16) {
      v128.store(nestedEnd + 1 + offset, v128.load(start + offset));
    }
    nestedEnd += 1 + end - start;
    if (sawLongInteger) hasLongInteger = true;
    setSlot(slot, PARSED, nestedCount++);
  }
  return end;
}

/** Takes the valid value that has just been skipped, unless it needs `JSON.parse`. */
@inline
function takeScalar(start: usize, end: usize, slot: usize): bool {
  const first = byteAt(start);
  if (first == QUOTE && !sawEscape) {
    const textStart = textLength;
    appendText(start + 1, end - 1);
    setSlot(slot, textStart, textLength);
  } else if (first == (WORD_NULL & 0xff)) {
    setSlot(slot, NULL, 0);
  } else if (first == (WORD_TRUE & 0xff) || first == (WORD_FALS & 0xff)) {
    setSlot(slot, BOOLEAN, i32(first == (WORD_TRUE & 0xff)));
  } else {
    return (first == MINUS || isDigit(first)) && takeNumber(start, end, slot);
  }
  return true;
}

/** Takes an array only if `takeScalar` takes each of its items. `JSON.parse` is slow for short strings, which it interns. */
function takeList(start: usize, slot: usize): usize {
  const head = itemsEnd;
  let item = head + 8;
  let kind = INTEGER;
  let address = skipSpace(start + 1);
  while (byteAt(address) != CLOSE_ARRAY) {
    if (item > head + 8) {
      if (byteAt(address) != COMMA) return 0;
      address = skipSpace(address + 1);
    }
    if (byteAt(address) == OPEN_OBJECT || byteAt(address) == OPEN_ARRAY) return 0;
    sawEscape = false;
    const end = skipValue(address, 0);
    if (end == 0 || !takeScalar(address, end, item)) return 0;
    const tag = load<i32>(item);
    if (tag != INTEGER && kind != LIST) kind = tag == DOUBLE ? DOUBLE : LIST;
    item += 8;
    address = skipSpace(end);
  }
  setSlot(head, kind, <i32>((item - head) / 8) - 1);
  setSlot(slot, LIST, <i32>((head - ITEMS) / 8));
  itemsEnd = item;
  return address + 1;
}

@inline
function fieldOf(node: usize, field: usize): usize {
  return load<usize>(PLAN + node * NODE_BYTES + field);
}

/** Takes an object only if it has the node's children and no others, in their order. */
function takeShapedMembers(start: usize, node: usize, row: usize): usize {
  const firstChild = fieldOf(node, FIRST_CHILD);
  const lastChild = firstChild + fieldOf(node, CHILD_COUNT);
  let address = skipSpace(start + 1);
  for (let child = firstChild; child < lastChild; child++) {
    if (child > firstChild) {
      if (byteAt(address) != COMMA) return 0;
      address = skipSpace(address + 1);
    }
    if (byteAt(address) != QUOTE) return 0;
    const name = address + 1;
    sawEscape = false;
    address = skipString(address);
    if (address == 0 || sawEscape || !isNamed(child, name, address - 1 - name)) return 0;
    address = skipSpace(address);
    if (byteAt(address) != COLON) return 0;
    address = takeValue(skipSpace(address + 1), child, row);
    if (address == 0) return 0;
    address = skipSpace(address);
  }
  return byteAt(address) == CLOSE_OBJECT ? address + 1 : 0;
}

function takePickedMembers(start: usize, node: usize, row: usize): usize {
  const firstChild = fieldOf(node, FIRST_CHILD);
  const lastChild = firstChild + fieldOf(node, CHILD_COUNT);
  let address = skipSpace(start + 1);
  if (byteAt(address) == CLOSE_OBJECT) return address + 1;
  while (byteAt(address) == QUOTE) {
    const name = address + 1;
    sawEscape = false;
    address = skipString(address);
    // A name with an escape may spell one that is used.
    if (address == 0 || sawEscape) return 0;
    let child = firstChild;
    while (child < lastChild && !isNamed(child, name, address - 1 - name)) child++;

    address = skipSpace(address);
    if (byteAt(address) != COLON) return 0;
    address = skipSpace(address + 1);
    address = child < lastChild ? takeValue(address, child, row) : skipValue(address, 0);
    if (address == 0) return 0;
    address = skipSpace(address);
    if (byteAt(address) != COMMA) return byteAt(address) == CLOSE_OBJECT ? address + 1 : 0;
    address = skipSpace(address + 1);
  }
  return 0;
}

@inline
function isNamed(node: usize, name: usize, length: usize): bool {
  if (fieldOf(node, NAME_LENGTH) != length) return false;
  const expected = PLAN + fieldOf(node, NAME);
  for (let offset: usize = 0; offset < length; offset += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(name + offset), v128.load(expected + offset)));
    if (differences != 0) return offset + ctz(differences) >= length;
  }
  return true;
}

/**
 * Takes a valid number if it has few digits and no exponent. The digits and the power of ten are then both exact, so
 * one division rounds as `JSON.parse` does.
 */
function takeNumber(start: usize, end: usize, slot: usize): bool {
  const isNegative = byteAt(start) == MINUS;
  if (isNegative) start++;
  if (end - start > EXACT_DIGITS) return false;
  let digits: i64 = 0;
  let scale: i64 = 0;
  for (let address = start; address < end; address++) {
    const byte = byteAt(address);
    if (byte == POINT) {
      scale = 1;
    } else if (isDigit(byte)) {
      digits = digits * 10 + <i64>(byte - ZERO);
      scale *= 10;
    } else {
      return false;
    }
  }
  if (scale == 0 && digits <= i32.MAX_VALUE && !(isNegative && digits == 0)) {
    setSlot(slot, INTEGER, <i32>(isNegative ? -digits : digits));
    return true;
  }
  const magnitude = scale == 0 ? <f64>digits : <f64>digits / <f64>scale;
  store<f64>(DOUBLES + <usize>doubleCount * 8, isNegative ? -magnitude : magnitude);
  setSlot(slot, DOUBLE, doubleCount++);
  return true;
}

@inline
function skipValue(address: usize, depth: i32): usize {
  const first = byteAt(address);
  if (first == QUOTE) return skipString(address);
  if (isDigit(first) || first == MINUS) return skipNumber(address);
  if (first == OPEN_OBJECT) return skipObject(address, depth + 1);
  if (first == OPEN_ARRAY) return skipArray(address, depth + 1);
  const word = load<u32>(address);
  if (word == WORD_TRUE || word == WORD_NULL) return address + 4;
  return word == WORD_FALS && byteAt(address + 4) == 101 /* e */ ? address + 5 : 0;
}

function skipObject(start: usize, depth: i32): usize {
  if (depth > DEEPEST) return 0;
  let address = skipSpace(start + 1);
  if (byteAt(address) == CLOSE_OBJECT) return address + 1;
  while (byteAt(address) == QUOTE) {
    address = skipString(address);
    if (address == 0) return 0;
    address = skipSpace(address);
    if (byteAt(address) != COLON) return 0;
    address = skipValue(skipSpace(address + 1), depth);
    if (address == 0) return 0;
    address = skipSpace(address);
    if (byteAt(address) != COMMA) return byteAt(address) == CLOSE_OBJECT ? address + 1 : 0;
    address = skipSpace(address + 1);
  }
  return 0;
}

function skipArray(start: usize, depth: i32): usize {
  if (depth > DEEPEST) return 0;
  let address = skipSpace(start + 1);
  if (byteAt(address) == CLOSE_ARRAY) return address + 1;
  while (true) {
    address = skipValue(address, depth);
    if (address == 0) return 0;
    address = skipSpace(address);
    if (byteAt(address) != COMMA) return byteAt(address) == CLOSE_ARRAY ? address + 1 : 0;
    address = skipSpace(address + 1);
  }
}

@inline
function skipString(start: usize): usize {
  let address = start + 1;
  while (true) {
    const bytes = v128.load(address);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    const found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(<i8>SPACE))));
    if (found == 0) {
      address += 16;
      continue;
    }
    address += ctz(found);
    if (byteAt(address) == QUOTE) return address + 1;
    address = skipEscape(address);
    if (address == 0) return 0;
  }
}

function skipEscape(address: usize): usize {
  if (byteAt(address) != BACKSLASH) return 0;
  sawEscape = true;
  switch (byteAt(address + 1)) {
    case QUOTE:
    case BACKSLASH:
    case 47: // the solidus
    case 98: // b
    case 102: // f
    case 110: // n
    case 114: // r
    case 116: // t
      return address + 2;
    case 117: // u
      for (let digit = address + 2; digit < address + 6; digit++) if (!isHexDigit(byteAt(digit))) return 0;
      return address + 6;
    default:
      return 0;
  }
}

@inline
function skipNumber(start: usize): usize {
  if (byteAt(start) == MINUS) start++;
  let address = byteAt(start) == ZERO ? start + 1 : skipDigits(start);
  if (address == 0) return 0;
  if (address - start > EXACT_DIGITS) sawLongInteger = true;
  if (byteAt(address) == POINT) address = skipDigits(address + 1);
  if (address == 0 || (byteAt(address) | LOWER_CASE_BIT) != 101 /* e */) return address;
  const sign = byteAt(address + 1);
  return skipDigits(sign == PLUS || sign == MINUS ? address + 2 : address + 1);
}

/** There must be at least one. */
@inline
function skipDigits(start: usize): usize {
  let address = start;
  while (true) {
    const values = i8x16.sub(v128.load(address), i8x16.splat(<i8>ZERO));
    const others = i8x16.bitmask(i8x16.gt_u(values, i8x16.splat(9)));
    if (others != 0) {
      address += ctz(others);
      return address == start ? 0 : address;
    }
    address += 16;
  }
}

@inline
function skipSpace(address: usize): usize {
  for (let byte = byteAt(address); byte <= SPACE && (byte == SPACE || byte == TAB); ) byte = byteAt(++address);
  return address;
}

@inline
function isLineEnding(byte: u32): bool {
  return byte == LF || byte == CR;
}

@inline
function isDigit(byte: u32): bool {
  return byte - ZERO < 10;
}

@inline
function isHexDigit(byte: u32): bool {
  return isDigit(byte) || (byte | LOWER_CASE_BIT) - 97 /* a */ < 6;
}
