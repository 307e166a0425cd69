import { defineConfig } from 'vitest/config';
import shared from '../../vitest.config.ts';
import { CHECKOUT } from '../testbed/test-cluster.ts';

export default defineConfig({
  ...shared,
  root: CHECKOUT,
  test: {
    ...shared.test,
    include: ['test/cluster/**/*.test.ts'],
    exclude: ['**/fixtures/**', '**/node_modules/**'],
    // There is one operator, and some tests kill or upgrade it.
    fileParallelism: false,
    testTimeout: 240_000,
    hookTimeout: 240_000,
    reporters: ['verbose'],
  },
});
