// Source for the rewrites of `split`, which V8 runs outside JavaScript and so cannot inline.

/** A function from a line to its fields. Those that are not `used` may be anything. */
export function fieldCutterSource({ separator, used }: { separator: string; used?: number[] }): string {
  const literal = JSON.stringify(separator);
  if (!used) {
    return `(line) => {
      const fields = [];
      let start = 0;
      for (let end = line.indexOf(${literal}); end >= 0; end = line.indexOf(${literal}, start)) {
        fields.push(line.slice(start, end));
        start = end + ${separator.length};
      }
      fields.push(line.slice(start));
      return fields;
    }`;
  }
  const places = Array.from({ length: Math.max(-1, ...used) + 1 }, (_, place) => place);
  const cuts = places.map(
    (place) => `end = line.indexOf(${literal}, start);
      ${used.includes(place) ? `field${place} = line.slice(start, end < 0 ? line.length : end);` : ''}
      if (end < 0) break cutting;
      start = end + ${separator.length};`,
  );
  return `(line) => {
    let start = 0, end = 0${places.map((place) => `, field${place}`).join('')};
    cutting: {
      ${cuts.join('\n')}
    }
    return [${places.map((place) => `field${place}`).join(', ')}];
  }`;
}

/** Runs `body` with `item<i>` as each piece of `in<i>`. A row that is not a string goes to the user's function. */
export function splitLoopSource(separator: string, i: number, body: string): string {
  return `const iterator${i} = typeof in${i} === 'string' ? undefined : iterate(fn${i}(in${i}), steps[${i}].origin);
    for (let start${i} = 0; ; ) {
      let item${i};
      if (iterator${i} === undefined) {
        if (start${i} > in${i}.length) break;
        let end = in${i}.indexOf(${JSON.stringify(separator)}, start${i});
        if (end < 0) end = in${i}.length;
        item${i} = in${i}.slice(start${i}, end);
        start${i} = end + ${separator.length};
      } else {
        const next = iterator${i}.next();
        if (next.done) break;
        item${i} = next.value;
      }
      ${body}
    }`;
}
