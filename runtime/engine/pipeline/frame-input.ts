import { type Frame, FRAME_ROWS, rowCountOf, viewFrame } from '../../records/codec/frames.ts';
import { FEWEST_ROWS_WORTH_COMPILING, valuesOf, ViewSource } from '../../records/codec/views.ts';
import type { FieldTree } from '../../records/field-tree.ts';
import type { LoopInput } from './stream.ts';

/** Lets a loop make a frame's rows itself, one at a time. */
export function inputOfFrame(frame: Frame, fields?: FieldTree): LoopInput {
  const view = viewFrame(frame, fields);
  const count = rowCountOf(frame);
  if (count < FEWEST_ROWS_WORTH_COMPILING) return { kind: 'rows', rows: valuesOf(view, count) };
  const source = new ViewSource();
  const views = view.kind === 'tuple' && view.parts.length === 2 ? view.parts : [view];
  const pairs =
    views.length === 2 && count <= FRAME_ROWS
      ? { keys: views[0], values: views[1], count, frameBytes: frame.length }
      : undefined;
  return { kind: 'columns', count, parts: views.map((part) => source.expression(part)), leaves: source.leaves, pairs };
}
