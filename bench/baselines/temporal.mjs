// Bare Temporal: a worker and a client in one process, as in Postrider, and with the same connection and slots.
// Plain JavaScript, so that it runs as the built Postrider does: with no loader and no source maps.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Client } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';

const SLOTS = 1_000;

Runtime.install({ shutdownSignals: [], logger: new DefaultLogger('WARN') });
const taskQueue = randomUUID();
const connection = await NativeConnection.connect({ address: process.argv[2], grpcCompression: { codec: 'none' } });
const client = new Client({ connection });
const worker = await Worker.create({
  connection,
  taskQueue,
  activities: { nothing: async () => {} },
  workflowsPath: fileURLToPath(new URL('workflow.mjs', import.meta.url)),
  maxConcurrentWorkflowTaskExecutions: SLOTS,
  maxConcurrentLocalActivityExecutions: SLOTS,
  maxCachedWorkflows: SLOTS,
});

async function runWorkflows({ lanes, each, perSecond }) {
  const began = performance.now();
  const delays = [];
  let notEager = 0;
  async function runLane() {
    for (let n = 0; n < each; n++) {
      if (perSecond) await sleep(Math.max(0, began + (n * 1000) / perSecond - performance.now()));
      const start = performance.now();
      const workflow = await client.workflow.start('bare', {
        taskQueue,
        workflowId: randomUUID(),
        requestEagerStart: true,
      });
      await workflow.result();
      delays.push(performance.now() - start);
      if (!workflow.eagerlyStarted) notEager++;
    }
  }
  await Promise.all(Array.from({ length: lanes }, runLane));
  return { events: delays.length, seconds: (performance.now() - began) / 1000, delays, notEager };
}

process.on('message', async (load) => process.send(await runWorkflows(load)));
process.on('disconnect', () => process.exit());
process.send('ready');
await worker.run();
