import { createContext, type ReactNode, use } from 'react';

/** Whose link it is, and what it allows. */
export interface Account {
  readonly name: string;
  readonly mostEndpoints: number;
  readonly canChange: boolean;
  readonly expirationDate: string | undefined;
}

export const AccountContext = createContext<Account | undefined>(undefined);

export function useAccount(): Account {
  const account = use(AccountContext);
  if (!account) throw new Error('useAccount needs an <AccountContext> above it.');
  return account;
}

/** A read-only link does not see these. */
export function ForEditors({ children }: { children: ReactNode }) {
  return useAccount().canChange && children;
}
