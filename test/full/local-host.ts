// A process that holds a stack, for tests that kill it or run it as another user. It prints one line when ready.
import { startLocalStack } from '../../src/engines/local/stack.js';

const { uid, ...options } = JSON.parse(process.argv[2] ?? '{}');
if (uid !== undefined) {
  process.setgroups?.([]);
  process.setgid?.(uid);
  process.setuid?.(uid);
}
const { stop, ...stack } = await startLocalStack({
  ...options,
  report: (line) => console.log(line),
  signal: new AbortController().signal,
});
process.on('SIGTERM', () => void stop());
console.log(`ready ${JSON.stringify(stack)}`);
