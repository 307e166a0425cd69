import { defineConfig } from 'vitest/config';
import shared from '../../vitest.config.ts';
import { CHECKOUT } from '../testbed/test-cluster.ts';

// These tests start Ceph, a KDC and HDFS on loopback. They install them first, which needs root on Debian.
export default defineConfig({
  ...shared,
  root: CHECKOUT,
  test: {
    ...shared.test,
    include: ['test/stores/**/*.test.ts'],
    exclude: ['**/node_modules/**'],
    globalSetup: ['test/stores/set-up.ts'],
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
