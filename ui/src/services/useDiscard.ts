import { useEffect } from "react";
import { call } from "@/ipc";

/** The core holds a search or a previewed import in memory, so tell it when the user has moved on. */
export function useDiscard(held: { id: string } | undefined) {
  const id = held?.id;
  useEffect(() => {
    if (id) return () => void call("discard_preview", { preview: id }).catch(console.warn);
  }, [id]);
}
