namespace Paper;

/// <summary>Finds the data sets in a folder, under either of their names.</summary>
internal static class DataFolder
{
    public static string Sources { get; } =
        $"Put these files from the UCI Machine Learning Repository (https://archive.ics.uci.edu) in one folder: {string.Join(", ", Benchmark.All.Select(set => set.UciFile))}. "
        + "UCI has withdrawn Pima; https://github.com/jbrownlee/Datasets has a copy, to be saved as pima.csv.";

    /// <summary>Reads the sets that are there. A missing one is only a warning, since UCI no longer has all six.</summary>
    public static Dictionary<Benchmark, Sample> Read(string folder, IReadOnlyList<Benchmark> sets, Action<string> warn)
    {
        if (!Directory.Exists(folder))
        {
            throw new InvalidDataException($"'{folder}' is not a folder. Pass --data the folder that holds the data files.");
        }

        var files = Directory.GetFiles(folder).Order(StringComparer.Ordinal).ToArray();
        var paths = sets.ToDictionary(set => set, set => Find(files, set.CsvFile) ?? Find(files, set.UciFile));
        if (paths.Values.All(path => path is null))
        {
            throw new InvalidDataException($"'{folder}' has none of these files: {string.Join(", ", sets.Select(set => $"{set.CsvFile} or {set.UciFile}"))}.");
        }

        var data = sets.Where(set => paths[set] is not null).ToDictionary(set => set, set => BenchmarkReader.Read(paths[set]!, set));
        foreach (var set in sets.Except(data.Keys))
        {
            warn($"{set.Name} is left out: '{folder}' has neither {set.CsvFile} nor {set.UciFile}.");
        }

        return data;
    }

    private static string? Find(string[] files, string name) =>
        files.FirstOrDefault(path => Path.GetFileName(path).Equals(name, StringComparison.OrdinalIgnoreCase));
}
