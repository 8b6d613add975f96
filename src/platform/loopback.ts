/** Whether a host name or address can only mean this machine. RFC 6761 fixes the `localhost` names. */
export function isLoopbackHost(host: string): boolean {
  return /^(127(\.\d{1,3}){3}|::1|\[::1\]|([\w-]+\.)*localhost\.?)$/i.test(host);
}
