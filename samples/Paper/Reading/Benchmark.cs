namespace Paper;

/// <summary>One of the paper's six data sets, and what a true copy of it holds.</summary>
/// <param name="Name">The name in the tables. The CSV file has this name too.</param>
/// <param name="UciFile">The name of the file that UCI publishes.</param>
/// <param name="Features">The columns before the label.</param>
/// <param name="Rows">The number of rows.</param>
/// <param name="Positives">How many of them are positive.</param>
/// <param name="UciLabels">UCI's labels, with the positive one last. Labels of 0 and 1 are also read.</param>
internal sealed record Benchmark(string Name, string UciFile, int Features, int Rows, int Positives, string[] UciLabels)
{
    public static Benchmark Haberman { get; } = new("Haberman", "haberman.data", 3, 306, 81, ["1", "2"]);

    public static Benchmark Htru2 { get; } = new("HTRU2", "HTRU_2.csv", 8, 17_898, 1639, ["0", "1"]);

    public static Benchmark Iris { get; } = new("Iris", "iris.data", 4, 150, 50, ["Iris-setosa", "Iris-versicolor", "Iris-virginica"]);

    public static Benchmark Banknote { get; } = new("Banknote", "data_banknote_authentication.txt", 4, 1372, 610, ["0", "1"]);

    public static Benchmark Pima { get; } = new("Pima", "pima-indians-diabetes.data", 8, 768, 268, ["0", "1"]);

    public static Benchmark Skin { get; } = new("Skin", "Skin_NonSkin.txt", 3, 245_057, 50_859, ["2", "1"]);

    public static Benchmark[] All { get; } = [Haberman, Htru2, Iris, Banknote, Pima, Skin];

    public string CsvFile => $"{Name.ToLowerInvariant()}.csv";
}
