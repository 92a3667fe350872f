import { defineConfig } from 'vitest/config';

// For `npm run test:wasm`: the numerics, the codecs and the pool, and what only WebAssembly has.
export default defineConfig({
  test: {
    include: [
      'test/{core,library,model,pool,refine}/*.test.ts',
      'test/reference/stvmlu.test.ts',
      'test/tiff/{blocks,gdal}.test.ts',
      'test/**/*.wasm.ts',
    ],
    env: { HYPERUNMIX_BACKEND: 'wasm' },
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
