import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect } from 'node:net';

/**
 * A proxy that records each CONNECT, not yet listening. Every tunnel leads to the asked port on 127.0.0.1, whatever the
 * host. With `login` ("user:password") it demands that, and with `tls` it speaks HTTPS.
 */
export function newProxy({ login, tls } = {}) {
  const asked = [];
  const server = tls ? createSecureServer(tls) : createServer();
  server.on('connect', ({ url, headers }, socket) => {
    asked.push(url);
    socket.on('error', () => undefined);
    const given = headers['proxy-authorization'];
    if (login && given !== `Basic ${Buffer.from(login).toString('base64')}`) {
      return socket.end(`HTTP/1.1 407 Not ${given}\r\n\r\n${given}`);
    }
    const onward = connect(Number(url.split(':').at(-1)), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    onward.on('error', () => socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'));
    socket.on('close', () => onward.destroy());
  });
  return { server, asked };
}
