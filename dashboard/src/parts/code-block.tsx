import type { ReactNode } from 'react';

/** Text that others wrote, in a box that scrolls. */
export function CodeBlock({ children }: { children: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard can scroll only what it can focus
    <pre className="code-block" tabIndex={0}>
      {children}
    </pre>
  );
}
