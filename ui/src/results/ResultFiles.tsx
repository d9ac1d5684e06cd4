import { useEffect, useRef, useState } from "react";
import { FileChip } from "@/chat/FileChip";
import { call, type FileRef } from "@/ipc";

const drawable = /^image\/(png|jpeg|gif|webp)$/;
const largestDrawn = 10_000_000;
/** In pixels of the canvas, which is twice the most that is shown. */
const longestSide = 640;

/** A result's files, each with its picture if it is one. */
export function ResultFiles({ conversation, files }: { conversation: string; files: FileRef[] }) {
  return (
    <div className="flex flex-wrap items-end gap-3">
      {files.map((file) => (
        <div key={file.id} className="max-w-full space-y-1.5">
          {drawable.test(file.mediaType) && file.size <= largestDrawn && <Picture {...{ conversation, file }} />}
          <FileChip conversation={conversation} file={file} />
        </div>
      ))}
    </div>
  );
}

/** On a canvas, so that the page's policy can go on refusing every image that is not Errand's own. */
function Picture({ conversation, file: { id, name } }: { conversation: string; file: FileRef }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [drawn, setDrawn] = useState(false);
  useEffect(() => {
    const show = async () => {
      const bytes = atob(await call("file_base64", { conversation, file: id }));
      const picture = await createImageBitmap(new Blob([Uint8Array.from(bytes, (byte) => byte.charCodeAt(0))]));
      if (canvas.current) draw(canvas.current, picture);
      picture.close();
      setDrawn(true);
    };
    // A file that is no picture after all can still be saved.
    show().catch(console.warn);
  }, [conversation, id]);
  return (
    <canvas ref={canvas} hidden={!drawn} role="img" aria-label={name} className="max-h-80 max-w-80 rounded-lg border" />
  );
}

function draw(canvas: HTMLCanvasElement, picture: ImageBitmap) {
  const scale = Math.min(1, longestSide / Math.max(picture.width, picture.height));
  canvas.width = Math.ceil(picture.width * scale);
  canvas.height = Math.ceil(picture.height * scale);
  canvas.getContext("2d")?.drawImage(picture, 0, 0, canvas.width, canvas.height);
}
