// The exports of the compiled module. scanner.ts has their types.
export { scanCsv } from './csv';
export { ABSENT, BOOLEAN, DOUBLE, INTEGER, NULL, OBJECT, PARSED } from './json';
export { doubleCount, hasLongInteger, nestedEnd, scanJson } from './json';
export { countEndings } from './lines';
export { DOUBLES, INPUT, INPUT_BYTES, NESTED, PLAN, PLAN_BYTES, rowCount, TAPE, TEXT, textEnd, textLength } from './shared';
