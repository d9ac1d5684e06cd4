import { useState } from "react";
import { call, type FindAnswer, type Finding, type FindRequest } from "@/ipc";
import { useJob } from "@/ipc/useJob";
import { useDiscard } from "./useDiscard";

export type Search = ReturnType<typeof useFinding>;

/** A search for a service. The core keeps what was typed, so the page holds only its question or its preview. */
export function useFinding() {
  const [finding, setFinding] = useState<Finding>();
  const job = useJob(async (job, request: FindRequest) => {
    setFinding(await call("find_service", { request, job }));
  });
  useDiscard(finding);
  useDiscard(finding?.preview ?? undefined);
  return {
    job,
    question: finding?.question,
    preview: finding?.preview,
    start(request: FindRequest) {
      setFinding(undefined);
      return job.run(request);
    },
    answer: (answer: FindAnswer) => finding && job.run({ type: "answer", id: finding.id, answer }),
    abandon() {
      job.cancel();
      job.reset();
      setFinding(undefined);
    },
  };
}
