import { defineConfig } from 'vitest/config';

// Installing takes minutes and needs a registry, so these checks stay out of `npm test`.
export default defineConfig({
  test: {
    // No installed program may ask the instance metadata address for credentials.
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    include: ['test/package/*.check.ts'],
    testTimeout: 300_000,
    hookTimeout: 900_000,
    reporters: ['verbose'],
  },
});
