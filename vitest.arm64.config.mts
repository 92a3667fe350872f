import { defineConfig } from 'vitest/config';

// For `npm run test:arm64`. Vitest runs natively, and forks its workers as the emulated Node.
process.execPath = process.env.HYPERUNMIX_EMULATED_NODE;

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/install/on-arm64.ts'],
    pool: 'forks',
    isolate: false, // Node takes seconds to start
    maxWorkers: '100%',
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
