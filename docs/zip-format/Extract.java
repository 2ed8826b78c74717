import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipInputStream;

/** For trial.py: `Extract file|stream ARCHIVE` extracts into the working folder with one of Java's two readers. */
public class Extract {
    public static void main(String[] arguments) throws IOException {
        if (arguments[0].equals("file")) {
            try (ZipFile archive = new ZipFile(arguments[1])) {
                for (ZipEntry entry : Collections.list(archive.entries())) {
                    save(entry, archive.getInputStream(entry));
                }
            }
        } else {
            try (ZipInputStream stream = new ZipInputStream(new FileInputStream(arguments[1]))) {
                for (ZipEntry entry; (entry = stream.getNextEntry()) != null; ) {
                    save(entry, stream);
                }
            }
        }
    }

    private static void save(ZipEntry entry, InputStream content) throws IOException {
        Files.write(Path.of(entry.getName()), content.readAllBytes());
    }
}
