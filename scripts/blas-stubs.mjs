// Writes a source file that stands in for the kernels of OpenBLAS that we never call. Its table for each processor
// names them all, so the linker would otherwise take every one. Arguments: nm, the library, the file to write.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';

/** dgemm, and what later versions of OpenBLAS hand thin products to. native/core/linalg/blas.cc calls no more. */
const USED = /^d(gemm|gemv|scal|copy|axpy|dot)_/;

const [nm, library, output] = process.argv.slice(2);
const needs = execFileSync(nm, ['--portability', '--print-file-name', '--undefined-only', library], {
  encoding: 'utf8',
  maxBuffer: 1 << 28,
  stdio: ['ignore', 'pipe', 'ignore'],
});
const kernels = [...needs.matchAll(/\[setparam_(\w+)\.o\]: (\w+_\1) U/g)].map(([, , name]) => name);
const aliases = kernels
  .filter((name) => !USED.test(name))
  .map((name) => `.weak ${name}\n.hidden ${name}\n.set ${name}, unlinkedBlasKernel\n`);

writeFileSync(
  output,
  `#include <cstdio>
#include <cstdlib>

extern "C" void unlinkedBlasKernel() {
  std::fputs("This kernel of OpenBLAS is not linked: see scripts/blas-stubs.mjs\\n", stderr);
  std::abort();
}

asm(R"(${aliases.join('')})");
`,
);
