using Microsoft.ML.Pfso.Tests;

namespace Microsoft.ML.Pfso.Tool.Tests;

public class RealTableTests
{
    [SkippableTheory]
    [InlineData("more/raw/adult.data", 32_561, 6, 8, 7_841, 2_399, 39)]
    [InlineData("more/raw/bank-additional.csv", 4_119, 10, 10, 451, 0, 30)]
    [InlineData("more/raw/bank-comma-bom.csv", 4_521, 7, 9, 521, 0, 30)]
    [InlineData("mlnet/HeartTraining.csv", 283, 13, 0, 132, 0, 64)]
    [InlineData("mlnet/breast-cancer.txt", 699, 9, 0, 241, 16, 5)]
    public void RealFilesGiveTheirKnownCounts(string file, int rows, int numeric, int text, int positives, int rowsWithGaps, float firstNumber)
    {
        var table = Tables.Read(File.ReadAllBytes(RealData.PathOf(file)), new ReadOptions());

        bool HasGap(int row) => table.Numeric.Any(feature => float.IsNaN(feature.Values[row])) || table.Text.Any(feature => feature.Values[row] == Field.MissingLevel);
        Assert.Equal((rows, numeric, text), (table.Labels.Length, table.Numeric.Count, table.Text.Count));
        Assert.Equal(positives, table.Labels.Count(label => label));
        Assert.Equal(rowsWithGaps, Enumerable.Range(0, rows).Count(HasGap));
        Assert.Equal(firstNumber, table.Numeric[0].Values[0]);
    }
}
