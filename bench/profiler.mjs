// Loaded into Postrider's process by --profile. It samples only between two messages, so a profile holds neither the
// start nor the warm-up. Workflow code runs in a worker thread, which gets a file of its own.
import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { isMainThread } from 'node:worker_threads';

async function threadsOf(session) {
  const threads = new Map([['', (method) => session.post(method)]]);
  const answers = new EventEmitter();
  let lastId = 0;
  session.on('NodeWorker.receivedMessageFromWorker', ({ params }) => {
    const { id, result } = JSON.parse(params.message);
    answers.emit(String(id), result);
  });
  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId } }) => {
    threads.set(`.worker-${sessionId}`, async (method) => {
      const id = ++lastId;
      const answered = once(answers, String(id));
      await session.post('NodeWorker.sendMessageToWorker', { sessionId, message: JSON.stringify({ id, method }) });
      return (await answered)[0];
    });
  });
  session.on('NodeWorker.detachedFromWorker', ({ params }) => threads.delete(`.worker-${params.sessionId}`));
  await session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
  return threads;
}

if (isMainThread) {
  const session = new Session();
  session.connect();
  const threads = await threadsOf(session);
  process.on('message', async ({ saveAs }) => {
    for (const [suffix, post] of threads) {
      if (saveAs) {
        const { profile } = await post('Profiler.stop');
        writeFileSync(`${saveAs}${suffix}.cpuprofile`, JSON.stringify(profile));
      } else {
        await post('Profiler.enable');
        await post('Profiler.start');
      }
    }
    process.send('done');
  });
}
