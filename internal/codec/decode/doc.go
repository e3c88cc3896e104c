// Package decode decodes audio files and streams to an [audio.Stream]. WAV, AIFF, raw PCM, FLAC and Vorbis are decoded
// in Go. Opus is decoded by libopus, and without that library in Go. MP3 is decoded by libmpg123, and without that
// library by ffmpeg or in Go. Other formats go to an ffmpeg subprocess, if ffmpeg is installed.
//
// # Frames, packets and blocks
//
// A frame is always one sample of each channel. MP3 and AAC have "frames" of their own, which hold hundreds of
// those: to keep the two apart, they are called packets here. For the same reason FLAC's frames are called blocks.
//
// # Adding a format
//
// To decode a new format in Go:
//
//  1. In a file named after the format, write a sniff function, which recognises its signature by peeking, and
//     an open function, which reads its headers and returns a decoder (see stream.go). A container of plain PCM
//     needs only a header parser, passed to pcmOpener.
//  2. Add a row with these and its MIME types to fileFormats in formats.go.
//  3. Add a small file of it to testdata and to TestToneFilesDecode, and a fuzz target to fuzz_test.go.
//
// A new codec in Ogg implements oggCodec instead, and gets a case in newOggLink. A format that ffmpeg is to decode
// needs only a row in containers and its types in ffmpegMIMETypes, both in ffmpeg_formats.go.
//
// For folders and the library to list its files, add its extension to internal/text/natural, and a row to the
// formats of internal/codec/tags.
package decode
