import { useMutation } from '@tanstack/react-query';
import { useNotify } from '../parts/notices.js';

/** Changes something, and says in a sentence what it did. */
export type Action = () => Promise<string>;

/** For actions that need no dialog: the result, or the API's refusal, comes as a notice. */
export function useAction(): { run(action: Action): void; isBusy: boolean } {
  const notify = useNotify();
  const { mutate, isPending } = useMutation({
    mutationFn: (action: Action) => action(),
    onSuccess: (text) => notify({ text }),
    onError: ({ message }) => notify({ text: message, isProblem: true }),
  });
  return { run: mutate, isBusy: isPending };
}
