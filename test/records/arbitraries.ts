import fc from 'fast-check';
import { installClassResolver } from '../../runtime/records/class-resolver.ts';

export class Point {
  constructor(x, y) {
    this.x = x;
    this.y = y;
  }
}

export class Secret {
  #value;
  constructor(value) {
    this.#value = value;
  }
  reveal() {
    return this.#value;
  }
}

export class Refusal extends Error {}

const classes = [
  { token: 'Point', name: 'Point', prototype: Point.prototype },
  { token: 'Refusal', name: 'Refusal', prototype: Refusal.prototype },
  {
    token: 'Secret',
    name: 'Secret',
    prototype: Secret.prototype,
    serializer: { serialize: (secret) => secret.reveal(), deserialize: (value) => new Secret(value) },
  },
];

export class UnknownClassError extends Error {}

function found(recordClass) {
  if (!recordClass) throw new UnknownClassError();
  return recordClass;
}

installClassResolver({
  describe: (instance) => found(classes.find(({ prototype }) => prototype === Object.getPrototypeOf(instance))),
  resolve: (token) => found(classes.find((known) => known.token === token)),
});

export const numbers = fc.oneof(
  fc.integer(),
  fc.nat(5),
  fc.double(),
  fc.constantFrom(-0, NaN, 2 ** 31, 2 ** 53, -Infinity),
);

export const strings = fc.oneof(
  fc.string(),
  fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '日', '\ud800', '😀', '\ufeff') }),
);

const leaves = fc.oneof(
  numbers,
  strings,
  fc.boolean(),
  fc.bigInt(),
  fc.constantFrom(null, undefined),
  fc.date({ noInvalidDate: true }),
  fc.uint8Array(),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.float64Array(),
  fc.constantFrom(/a+/gi, /\//),
);

export const { value: records } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    leaves,
    fc.array(tie('value'), { maxLength: 4 }),
    fc.tuple(tie('value'), tie('value')),
    fc.dictionary(fc.constantFrom('a', 'b', '1', '__proto__', 'constructor', '"\n'), tie('value'), { maxKeys: 3 }),
    fc.tuple(tie('value'), tie('value')).map(([x, y]) => new Point(x, y)),
    fc.array(fc.tuple(strings, tie('value')), { maxLength: 3 }).map((entries) => new Map(entries)),
    fc.array(tie('value'), { maxLength: 3 }).map((items) => new Set(items)),
  ),
}));
