// Each scenario runs in a process of its own, so that a crash or a hang is seen, and prints what it found as JSON.
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { isMainThread, parentPort, Worker, workerData } = require('node:worker_threads');
const { configurePool, estimateAbundances, runtimeInfo, unmix, unmixSync } = require('../..');

function noiseCube(side, bands, buffer = new ArrayBuffer(side * side * bands * 4)) {
  const data = new Float32Array(buffer);
  for (let i = 0, state = 1; i < data.length; i++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    data[i] = state / 2 ** 32;
  }
  return { data, width: side, height: side, bands };
}

const quick = { endmembers: 3, refine: false };
const endless = { ...quick, tolerance: 0, maxIterations: 1e6 };
const outcome = (promise) =>
  promise.then(
    () => 'done',
    (error) => error.code ?? error.message,
  );
const inWorker = (task) => new Worker(__filename, { workerData: task });

async function poolDrains() {
  while (runtimeInfo().pool.runningJobs > 0) await sleep(2);
  return runtimeInfo().pool.waitingJobs === 0;
}

/** Too large to be copied whole, so the event loop hands it over in blocks. */
function quickScene(buffer) {
  const cube = noiseCube(700, 100, buffer);
  return [cube, { data: cube.data.slice(0, 200), count: 2, bands: 100 }];
}

const checksumOf = ({ abundances }) => abundances.data.reduce((sum, value, i) => sum + value * i);

const workerTasks = {
  endlessMaps() {
    const scene = quickScene();
    const again = () => estimateAbundances(...scene).then(again);
    again();
  },
  checksum: async () => checksumOf(await unmix(noiseCube(40, 16), quick)),
  endless() {
    for (let i = 0; i < 4; i++) unmix(noiseCube(i === 0 ? 300 : 30, 64), { ...endless, onProgress() {} });
  },
  endlessSync() {
    parentPort.postMessage('starting');
    unmixSync(noiseCube(60, 16), endless);
  },
};

const scenarios = {
  async transfer() {
    const outcomes = [];
    for (const stage of ['calibrate', 'survey', 'subspace']) {
      const cube = noiseCube(400, 64);
      const onProgress = (progress) => {
        if (progress.stage === stage && cube.data.length > 0)
          structuredClone(cube.data, { transfer: [cube.data.buffer] });
      };
      outcomes.push(await outcome(unmix(cube, { ...quick, onProgress })));
    }
    return outcomes;
  },

  async shrink() {
    const outcomes = [];
    for (const call of [unmix, async (...parts) => unmixSync(...parts)]) {
      const buffer = new ArrayBuffer(400 * 400 * 64 * 4, { maxByteLength: 1 << 26 });
      const onProgress = ({ stage }) => stage === 'survey' && buffer.resize(1024);
      outcomes.push(await outcome(call(noiseCube(400, 64, buffer), { ...quick, onProgress })));
    }
    return outcomes;
  },

  async handoff() {
    configurePool({ threads: 1 });
    const expected = checksumOf(
      await estimateAbundances(...quickScene(new SharedArrayBuffer(700 * 700 * 400))),
    );
    const midway = async (interrupt) => {
      const [cube, spectra] = quickScene();
      const stopper = new AbortController();
      let interruption;
      const onProgress = ({ fraction }) => {
        if (fraction > 0.2) interruption ??= Promise.resolve(interrupt(cube, stopper));
      };
      const mapping = estimateAbundances(cube, spectra, { signal: stopper.signal, onProgress });
      const ending = await mapping.then(
        (result) => checksumOf(result) === expected,
        ({ code }) => code,
      );
      await interruption;
      return ending;
    };
    return [
      await midway(() => {}),
      // It needs the one thread and the event loop, which the large job has between them.
      await midway(() => unmix(noiseCube(8, 8), quick)),
      await midway(({ data }) => structuredClone(data, { transfer: [data.buffer] })),
      await midway((_, stopper) => stopper.abort()),
      await poolDrains(),
    ];
  },

  async givesBack() {
    await unmix(noiseCube(700, 24), { ...quick, endmembers: 12, maxIterations: 2 });
    global.gc();
    await sleep(100);
    const busy = process.memoryUsage.rss();
    while (process.memoryUsage.rss() > busy - 2 ** 26) await sleep(50);
    return 'done';
  },

  workers: () =>
    Promise.all([
      workerTasks.checksum(),
      ...[1, 2, 3].map(async () => (await once(inWorker('checksum'), 'message'))[0]),
    ]),

  async terminate() {
    for (const [round, task] of ['endless', 'endless', 'endless', 'endlessSync', 'endlessMaps'].entries()) {
      const worker = inWorker(task);
      await once(worker, 'message');
      await sleep(round * 20);
      await worker.terminate();
    }
    return [await poolDrains(), await outcome(unmix(noiseCube(20, 8), quick))];
  },

  async exit() {
    await once(inWorker('endless'), 'message');
    configurePool({ threads: 8 });
    unmix(noiseCube(300, 200), {
      ...endless,
      onProgress: ({ fraction }) => fraction > 0.03 && process.exit(7),
    });
    return new Promise(() => {});
  },

  idle: () => outcome(unmix(noiseCube(20, 8), quick)),

  // Run under a limit on address space.
  async allocation() {
    const before = await outcome(unmix(noiseCube(20, 8), quick));
    const cube = { data: new Uint8Array(2000 * 2000 * 32), width: 2000, height: 2000, bands: 32 };
    cube.data.set(noiseCube(1000, 32).data.map((value) => 255 * value));
    const hoard = [];
    try {
      for (;;) hoard.push(new ArrayBuffer(1 << 26));
    } catch {
      hoard.length -= 3;
    }
    global.gc();
    await sleep(100);
    const inJavaScript = await outcome(unmix(cube, { ...quick, endmembers: 30, precision: 'double' }));
    const inCore = await outcome(unmix(cube, quick));
    hoard.length = 0;
    global.gc();
    return [before, inJavaScript, inCore, await outcome(unmix(noiseCube(20, 8), quick))];
  },

  async memory() {
    const cube = noiseCube(16, 16);
    const spectra = { data: cube.data.slice(0, 48), count: 3, bands: 16 };
    const { signal } = new AbortController();
    const kinds = [
      () => unmix(cube, { endmembers: 3, maxIterations: 3, signal, onProgress() {} }),
      () => unmix(cube, { ...quick, maxIterations: 3 }),
      () => estimateAbundances(cube, spectra),
      () => unmix({ ...cube, mask: new Uint8Array(256) }, quick),
      () => unmix(cube, { ...endless, onProgress: () => JSON.parse('stop') }),
    ];
    const residentAfter = async (jobs) => {
      for (let done = 0; done < jobs; done += kinds.length)
        await Promise.all(kinds.map((kind) => outcome(kind())));
      global.gc();
      await sleep(50);
      global.gc();
      return process.memoryUsage.rss();
    };
    // WebAssembly's threads have heaps of their own, whose garbage comes and goes. A leak raises the floor.
    const floorAfter = async (jobs) => {
      let floor = await residentAfter(jobs);
      for (let reading = 0; reading < 6; reading++) floor = Math.min(floor, await residentAfter(150));
      return floor;
    };
    const warm = await floorAfter(2000);
    return ((await floorAfter(5000)) - warm) / 2 ** 20;
  },
};

if (isMainThread) scenarios[process.argv[2]]().then((found) => console.log(JSON.stringify(found)));
else Promise.resolve(workerTasks[workerData]()).then((found) => parentPort.postMessage(found));
