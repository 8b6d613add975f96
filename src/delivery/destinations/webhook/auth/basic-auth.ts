import type { AuthMethod } from './method.js';

/** RFC 7617, in UTF-8. */
export function encodeBasic(user: string, password: string): string {
  return Buffer.from(`${user}:${password}`).toString('base64');
}

export const basicAuth: AuthMethod = {
  headerNames: ['authorization'],

  problemWith({ authClientId, authClientSecret }) {
    if (!authClientId || !authClientSecret) {
      return 'authMethod basicauth needs authClientId and authClientSecret; give both, or use authMethod none';
    }
    return authClientId.includes(':') ? 'authClientId cannot hold ":" with basicauth; choose another id' : undefined;
  },

  create: () => async (credentials) => {
    const password = credentials.authClientSecret ?? '';
    const encoded = encodeBasic(credentials.authClientId ?? '', password);
    return { headers: { authorization: `Basic ${encoded}` }, secrets: [encoded, password] };
  },
};
