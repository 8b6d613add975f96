import { Check } from 'lucide-react';
import type { ReactNode } from 'react';

interface StepProps {
  readonly title: string;
  readonly purpose: string;
  readonly isDone?: boolean;
  readonly action?: ReactNode;
  readonly children?: ReactNode;
}

/** An item of a list with the class `steps`. */
export function Step({ title, purpose, isDone, action, children }: StepProps) {
  if (isDone) {
    return (
      <li data-done>
        <Check role="img" aria-label="Done" />
        <h3>{title}</h3>
      </li>
    );
  }
  return (
    <li>
      <div className="step-head">
        <div>
          <h3>{title}</h3>
          <p className="muted">{purpose}</p>
        </div>
        {action}
      </div>
      {children}
    </li>
  );
}
