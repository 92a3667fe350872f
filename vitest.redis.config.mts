import { defineConfig } from 'vitest/config';

// These tests start redis-server, so `npm test` leaves them to `npm run test:queue`.
export default defineConfig({
  test: { include: ['test/**/*.redis.ts'], testTimeout: 90_000, hookTimeout: 90_000, fileParallelism: false },
});
