import { execFile } from 'node:child_process';

/** What curl makes of the answer to a POST: the status that it reports (0 for none), the body, and its exit code. */
export function askCurl(url, { options = [], body = '{}' } = {}) {
  // No configuration file and no proxy of the machine's, and no `Expect`, which Postrider never sends either.
  const plain = ['--disable', '--silent', '--max-time', '60', '--header', 'Expect:', '--data-binary', '@-'];
  const args = [...plain, '--write-out', '%{http_code}', ...options, url];
  return new Promise<{ status: number; body: string; exitCode: unknown }>((resolve, reject) => {
    const curl = execFile('curl', args, { env: { PATH: process.env.PATH }, maxBuffer: 1e8 }, (error, output) => {
      if (error?.code === 'ENOENT') reject(new Error('These tests compare with curl, which is not on the PATH.'));
      else resolve({ status: Number(output.slice(-3)), body: output.slice(0, -3), exitCode: error?.code ?? 0 });
    });
    curl.stdin?.on('error', () => undefined).end(body);
  });
}
