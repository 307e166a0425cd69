// The exports of the compiled module. scanner.ts has their types.
export { scanCsv } from './csv';
export { countEndings } from './lines';
export { ABSENT, BOOLEAN, DOUBLE, INTEGER, LIST, NULL, OBJECT, PARSED } from './json';
export { doubleCount, hasLongInteger, itemsEnd, nestedEnd, scanJson } from './json';
export { DOUBLES, INPUT, INPUT_BYTES, ITEMS, NESTED, PLAN, PLAN_BYTES, TAPE, TEXT } from './shared';
export { rowCount, textEnd, textLength } from './shared';
