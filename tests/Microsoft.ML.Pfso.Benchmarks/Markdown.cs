namespace Microsoft.ML.Pfso.Benchmarks;

internal static class Markdown
{
    /// <summary>Where plots go.</summary>
    public static string Folder => Directory.CreateDirectory(Path.Combine(Repository.Root, "artifacts", "benchmarks")).FullName;

    public static void Header(params string[] cells)
    {
        Console.WriteLine();
        Row(cells);
        Row([.. cells.Select(_ => "---")]);
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static string Time(double milliseconds) => milliseconds < 100 ? $"{milliseconds:G3}" : $"{milliseconds:N0}";
}
