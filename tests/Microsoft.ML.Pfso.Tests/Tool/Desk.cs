using System.Globalization;
using CsvHelper;

namespace Microsoft.ML.Pfso.Tool.Tests;

/// <summary>A folder in which to run the tool, within this process. An argument that starts with ./ is a path in it.</summary>
internal sealed class Desk : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public string[] Files => [.. _folder.GetFiles().Select(file => file.Name).Order(StringComparer.Ordinal)];

    public string PathOf(string name) => Path.Combine(_folder.FullName, name);

    public byte[] Bytes(string name) => File.ReadAllBytes(PathOf(name));

    public string Text(string name) => File.ReadAllText(PathOf(name));

    public string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    public (int Code, string Output, string Error) Run(params string[] args)
    {
        using StringWriter output = new() { NewLine = "\n" }, errors = new() { NewLine = "\n" };
        var paths = Array.ConvertAll(args, arg => arg.StartsWith("./", StringComparison.Ordinal) ? PathOf(arg[2..]) : arg);
        var code = CommandLine.Run(paths, new Screen(output, errors));
        return (code, output.ToString(), errors.ToString());
    }

    public string Succeed(params string[] args)
    {
        var (code, output, error) = Run(args);
        Assert.True(code == 0, error);
        return output;
    }

    /// <summary>Checks that the last line names the cause, and that no file was made or changed.</summary>
    public void Refuse(string pattern, params string[] args)
    {
        var before = Files.ToDictionary(name => name, Bytes);
        var (code, _, error) = Run(args);

        Assert.Equal(1, code);
        Assert.Matches(pattern, error.TrimEnd().Split('\n')[^1]);
        Assert.Equal(before, Files.ToDictionary(name => name, Bytes));
    }

    public string[] Cells(string file, string column, char separator = ',')
    {
        using var reader = CsvReader.FromText(Text(file), new CsvReaderOptions { HasHeader = false, Separator = separator });
        List<string[]> rows = [];
        while (reader.Read())
        {
            rows.Add(reader.Current.ToArray());
        }

        return [.. rows.Skip(1).Select(row => row[Array.IndexOf(rows[0], column)])];
    }

    public double[] Numbers(string file, string column) => Array.ConvertAll(Cells(file, column), cell => double.Parse(cell, CultureInfo.InvariantCulture));

    public void Dispose() => _folder.Delete(recursive: true);
}
