import type { ComponentProps, ReactNode } from 'react';
import { Button } from './button.js';
import { ChangedMeanwhile } from './draft.js';
import { FormProblem } from './form.js';

interface Props extends ComponentProps<typeof ChangedMeanwhile> {
  readonly submitLabel: string;
  readonly isBusy: boolean;
  /** The actions beside the submit button. */
  readonly children: ReactNode;
}

/** The end of a form that fills a page. */
export function FormFoot({ draft, labels, submitLabel, isBusy, children }: Props) {
  return (
    <div className="form-foot">
      {!isBusy && <ChangedMeanwhile draft={draft} labels={labels} />}
      <FormProblem />
      <div className="actions">
        <Button type="submit" look="primary" isBusy={isBusy}>
          {submitLabel}
        </Button>
        {children}
      </div>
    </div>
  );
}
