using System.Collections.Concurrent;
using System.Globalization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tests;

/// <summary>The real data sets, by short name, read once each.</summary>
internal static class DataSets
{
    /// <summary>The first rows of "bike" are those of the sample's training file. The rest came later.</summary>
    public const int EarlierBikeRows = 13_948;

    private static readonly ConcurrentDictionary<string, Examples> Loaded = new();

    public static string[] Paper { get; } = ["haberman", "iris", "banknote", "pima", "htru2", "skin"];

    public static string[] Binary { get; } =
        [.. Paper, "wdbc", "spambase", "magic", "german_numeric", "heart_statlog", "transfusion", "eeg_eye_state", "occupancy", "musk1", "adult", "bank-additional", "bank-comma-bom"];

    /// <summary>The binary sets that trees and curves are compared on too.</summary>
    public static string[] BinaryTables { get; } =
    [
        "attrition", "banknote", "caravan", "cells", "churn", "credit", "eeg_eye_state", "german_numeric", "haberman", "heart_statlog", "hmda",
        "htru2", "magic", "musk1", "occupancy", "pima", "promoter", "spambase", "telco", "transfusion", "votes", "wdbc",
    ];

    public static string[] RegressionTables { get; } =
        ["airfoil", "ames", "bike", "cars", "concrete", "houses", "meats", "wages", "winequality-red", "winequality-white"];

    public static string[] MulticlassTables { get; } = ["dna", "glass", "letter", "satellite", "soybean", "vehicle"];

    public static string FileOf(string name) => name switch
    {
        "adult" => "more/raw/adult.data",
        "bank-additional" or "bank-comma-bom" => $"more/raw/{name}.csv",
        "bike" => "structured/bike_train.csv",
        "mcycle" or "check_times" => $"structured/{name}.csv",
        "yelp" => "mlnet/yelp_labelled.txt",
        "wikipedia" => "mlnet/wikipedia-detox-250-line-data.tsv",
        "ames" or "cars" or "houses" or "meats" or "wages" => $"tables/regression/{name}.csv",
        _ when MulticlassTables.Contains(name) => $"tables/multiclass/{name}.csv",
        _ when BinaryTables.Except(Binary).Contains(name) => $"tables/binary/{name}.csv",
        _ => $"{(Paper.Contains(name) ? "paper" : Binary.Contains(name) ? "more" : "regression")}/{name}.csv",
    };

    public static Examples Load(string name) => Loaded.GetOrAdd(name, _ =>
    {
        var folder = Repository.DataFolder ?? throw new DirectoryNotFoundException("Set PFSO_DATA to the folder of real data sets.");
        var lines = File.ReadAllLines(Path.Combine(folder, FileOf(name))).Where(line => line.Length > 0).ToArray();
        return name switch
        {
            "bike" => Hours([.. lines[1..], .. File.ReadLines(Path.Combine(folder, "structured/bike_test.csv")).Skip(1)]),
            "yelp" => Featurise(lines.Select(line => line.Split('\t')).Select(cells => new Text(cells[0], cells[1] == "1"))),
            "wikipedia" => Featurise(lines.Skip(1).Select(line => line.Split('\t')).Select(cells => new Text(cells[1], cells[0] == "1"))),
            _ => Parse(name == "adult" ? lines : lines[1..], Binary.Contains(name) || BinaryTables.Contains(name)),
        };
    });

    /// <summary>The label is last. Columns of text become one-hot, and the rows are then sparse.</summary>
    private static Examples Parse(string[] lines, bool isBinary)
    {
        var rows = lines.Select(line => line.Split([',', ';']).Select(cell => cell.Trim(' ', '"')).ToArray()).ToArray();
        var levels = Enumerable.Range(0, rows[0].Length - 1)
            .Select(j => float.TryParse(rows[0][j], CultureInfo.InvariantCulture, out _) ? null : rows.Select(row => row[j]).Distinct().ToArray()).ToArray();
        var examples = new Examples(
            rows.Select(row => levels.SelectMany((values, j) => values?.Select(value => value == row[j] ? 1f : 0f) ?? [Number(row[j])]).ToArray()),
            rows.Select(row => !isBinary ? Number(row[^1]) : row[^1] is "1" or "yes" or ">50K" or "Iris-virginica" ? 1 : 0),
            isBinary);
        return levels.Any(values => values is not null) ? examples.Sparse() : examples;
    }

    /// <summary>The features of ML.NET's own sample, from the season to the wind. The label is the count of all riders.</summary>
    private static Examples Hours(string[] lines) =>
        Parse([.. lines.Select(line => line.Split(',')).Select(cells => string.Join(',', [.. cells[2..14], cells[^1]]))], isBinary: false);

    private static float Number(string cell) => float.Parse(cell, CultureInfo.InvariantCulture);

    private static Examples Featurise(IEnumerable<Text> texts)
    {
        var ml = new MLContext(0);
        var data = ml.Data.LoadFromEnumerable(texts.ToArray());
        var featurised = ml.Transforms.Text.FeaturizeText("Features", nameof(Text.Words)).Fit(data).Transform(data);
        var rows = featurised.GetColumn<VBuffer<float>>("Features").Select(row =>
        {
            VBuffer<float> copy = default;
            row.CopyTo(ref copy);
            return copy;
        });
        return new Examples([.. rows], [.. featurised.GetColumn<bool>("Label").Select(label => label ? 1f : 0f)]);
    }

    private sealed record Text(string Words, bool Label);
}
