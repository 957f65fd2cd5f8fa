import com.android.apksigner.ApkSignerTool;
import java.nio.file.Files;
import java.nio.file.Path;

/** Runs apksigner once for each line of a file, whose arguments are separated by tabs. */
class Sign {
    public static void main(String[] args) throws Exception {
        Files.readAllLines(Path.of(args[0])).parallelStream().forEach(line -> {
            try {
                ApkSignerTool.main(line.split("\t"));
            } catch (Exception e) {
                throw new IllegalStateException(line, e);
            }
        });
    }
}
