import { afterAll, beforeAll } from 'vitest';
import { TestNamespace } from './namespace.ts';

/** A namespace for the tests of the calling file or `describe`. */
export function useNamespace(...options: ConstructorParameters<typeof TestNamespace>): TestNamespace {
  const namespace = new TestNamespace(...options);
  beforeAll(async () => {
    await namespace.create();
  });
  afterAll(() => namespace.remove());
  return namespace;
}
