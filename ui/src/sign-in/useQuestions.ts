import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { readSecret } from "@/components/SecretField";
import { call, type SignInAnswers, type SignInField, type SignInSubject } from "@/ipc";
import { useDebounced } from "@/lib/useDebounced";

export type Interview = ReturnType<typeof useQuestions>;

const isSecret = ({ input }: SignInField) => input.type === "secret" || input.type === "secretLines";

/** The core's questions about a sign-in, which follow the answers as they are given. Secrets stay in their inputs. */
export function useQuestions(subject: SignInSubject) {
  const [answers, setAnswers] = useState<SignInAnswers>({ values: {} });
  const typed = useDebounced(answers, 250);
  // A pause suits typing. Another way has other fields, and they are wanted at once.
  const settled = typed.way === answers.way ? typed : { way: answers.way, values: {} };
  const query = useQuery({
    queryKey: ["sign_in_questions", subject, settled],
    queryFn: () => call("sign_in_questions", { subject, answers: settled }),
    placeholderData: keepPreviousData,
    gcTime: 0,
  });

  return {
    query,
    answers,
    choose: (way: string) => setAnswers({ way, values: {} }),
    answer: (name: string, value: string) =>
      setAnswers(({ way, values }) => ({ way, values: { ...values, [name]: value } })),
    /** What the user entered in the fields that are shown. */
    read(form: HTMLFormElement): SignInAnswers {
      const entered = (query.data?.fields ?? []).flatMap((field) => {
        const value = isSecret(field) ? readSecret(form, field.name) || undefined : answers.values[field.name];
        return value === undefined ? [] : [[field.name, value] as const];
      });
      return { way: answers.way ?? query.data?.way, values: Object.fromEntries(entered) };
    },
  };
}
